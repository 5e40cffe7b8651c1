"""A graph from a bnlearn model string, such as `[A][B|A][C|A:B]`, or from any network file."""

import os
import re

from bnkl_cli.errors import InputError
from bnkl_cli.formats.networks.builder import Builder, cycle_message
from bnkl_cli.formats.networks.reading import read_network
from bnkl_cli.formats.source import STDIN, Source
from bnkl_cli.model.dag import Dag
from bnkl_cli.model.graph import find_cycle

_NODE = re.compile(r"\s*\[([^\[\]|]+)(?:\|([^\[\]|]*))?\]\s*")


def read_dag(argument: str) -> Dag:
    if not argument.lstrip().startswith("[") or os.path.exists(argument):
        if argument != STDIN and not os.path.exists(argument) and "." not in argument:
            raise InputError(f"--dag: {argument} is neither a file nor a model string like '[A][B|A][C|A:B]'.")
        network = read_network(argument)
        return Dag(network.names, network.parents, network.variables)
    builder, families, at = Builder("--dag"), [], 0
    while at < len(argument):
        node = _NODE.match(argument, at)
        if not node:
            raise Source("--dag", argument).error_at(at, "expected a node like [A] or [C|A:B].")
        builder.declare_continuous(node[1])  # only its name is kept
        families.append((node[1], node[2].split(":") if node[2] else []))
        at = node.end()
    dag = Dag(list(builder.positions), [builder.family(*family).parents for family in families])
    if find_cycle(dag.parents):
        raise InputError(f"--dag: {cycle_message(dag.names, dag.parents)}")
    return dag
