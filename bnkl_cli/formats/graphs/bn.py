"""bnlearn's `bn`, which its structure learners return, from R's own files or from JSON."""

from typing import Any

from bnkl_cli.errors import InputError
from bnkl_cli.formats.graphs.builder import GraphBuilder
from bnkl_cli.formats.input_file import InputFile
from bnkl_cli.formats.networks import bn_fit
from bnkl_cli.formats.r_values import RTextMatrix, is_graph
from bnkl_cli.model.dag import BareGraph
from bnkl_cli.wording import listed


def recognises(file: InputFile) -> bool:
    """Of a workspace that holds a network too, the network is meant, unless a name says otherwise."""
    graphs = _graphs_in(file)
    return file.chosen in graphs or (bool(graphs) and not bn_fit.recognises(file))


def _graphs_in(file: InputFile) -> dict[str, dict[str, Any]]:
    return {name: value for name, value in file.r_objects.items() if is_graph(value)}


def read(file: InputFile) -> BareGraph:
    graphs = _graphs_in(file)
    name = next(iter(graphs)) if file.chosen is None else file.chosen
    if name not in graphs:
        raise InputError(
            f"{file.name}: it holds no graph named {name}; it has {listed(filter(None, graphs)) or 'one'}."
        )
    if file.chosen is None and len(graphs) > 1:
        raise InputError(f"{file.name}: it holds several graphs: {listed(graphs)}. Pick one: {file.name}#{name}")
    builder = GraphBuilder(file.name if file.chosen is None else f"{file.name}#{name}")
    nodes = graphs[name].get("nodes")
    arcs = graphs[name]["arcs"]
    rows = arcs.rows if isinstance(arcs, RTextMatrix) else arcs
    if not (isinstance(nodes, dict) and isinstance(rows, list) and all(map(_is_arc, rows))):
        raise builder.error("it needs named `nodes`, and two columns of names as `arcs`. Save what bnlearn returned.")
    builder.declare(list(nodes))
    for parent, child in rows:
        builder.arc(parent, child)
    return builder.build()


def _is_arc(row: Any) -> bool:
    return isinstance(row, list) and len(row) == 2 and all(isinstance(name, str) for name in row)
