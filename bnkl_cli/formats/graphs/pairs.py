"""An edge list with no header, as networkx's `write_edgelist` saves it. Little marks it out, so it is tried last."""

import re
from collections.abc import Iterator

from bnkl_cli.errors import InputError
from bnkl_cli.formats.graphs.builder import GraphBuilder
from bnkl_cli.formats.graphs.delimited import Row, number, rows_of
from bnkl_cli.formats.input_file import InputFile
from bnkl_cli.model.dag import BareGraph

_ATTRIBUTES = re.compile(r"[ \t,;]\{[^\n{}]*+\}$", re.MULTILINE)  # networkx's dict, after each arc
_DEFAULT_HEADINGS = ["0", "1"]  # pandas numbers the columns that have no names


def recognises(file: InputFile) -> bool:
    if file.syntax != "text":
        return False
    seen = set()
    try:
        for _, cells in _arcs(file):
            if len(cells) != 2 or tuple(cells) in seen:  # rows that repeat are data
                return False
            seen.add(tuple(cells))
    except InputError:
        return False
    return bool(seen)


def read(file: InputFile) -> BareGraph:
    builder = GraphBuilder(file.name)
    first = next(_rows(file))
    arcs = list(_arcs(file))
    is_numbered = all(name.isdecimal() for _, ends in arcs for name in ends)
    if first.cells == _DEFAULT_HEADINGS and is_numbered:
        if "," in file.source.text.split("\n")[first.line - 1].partition("{")[0]:
            cause = "0,1 could be an arc, or the header that pandas writes. Start the file with the header from,to."
            raise builder.error(cause, first.line)
        arcs.insert(0, first)
    builder.warn("no header says from,to, so each row was taken as an arc from its first name to its second.")
    for line, (parent, child) in arcs:
        builder.arc(parent, child, line)
    return builder.build()._replace(lists_nodes=False)


def _rows(file: InputFile) -> Iterator[Row]:
    return rows_of(file.with_text(_ATTRIBUTES.sub("", file.source.text)))


def _arcs(file: InputFile) -> Iterator[Row]:
    """The rows, without pandas's header, their names or their weights."""
    first_column = 0
    for at, (line, cells) in enumerate(_rows(file)):
        if at == 0 and cells in (_DEFAULT_HEADINGS, ["", *_DEFAULT_HEADINGS]):
            first_column = len(cells) - 2
            continue
        ends = cells[first_column:]
        if len(ends) == 3 and number(ends[2]):
            ends.pop()
        yield Row(line, ends)
