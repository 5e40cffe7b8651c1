"""networkx's `write_adjlist`: a line for each node, with its children after it."""

import re

from bnkl_cli.formats.graphs.builder import GraphBuilder
from bnkl_cli.formats.graphs.delimited import rows_of
from bnkl_cli.formats.input_file import InputFile
from bnkl_cli.model.dag import BareGraph

_OPENING = re.compile(r"#.*\n# GMT .*\n#")  # the command, the time and the graph's name


def recognises(file: InputFile) -> bool:
    return bool(_OPENING.match(file.source.text))


def read(file: InputFile) -> BareGraph:
    builder = GraphBuilder(file.name)
    rows = list(rows_of(file))
    if any(cell.startswith("{") for row in rows for cell in row.cells):
        raise builder.error("this is networkx's multiline adjacency list. Save the graph with write_adjlist.")
    builder.warn("an adjacency list does not say if it is directed: each line was taken as a node and its children.")
    for line, (parent, *children) in rows:
        builder.node(parent, line)
        for child in filter(None, children):
            builder.arc(parent, child, line)
    return builder.build()._replace(lists_nodes=False)
