"""A table with a row for each arc: bnlearn's `arcs`, or pandas's edge list."""

from bnkl_cli.formats.graphs.builder import EDGE_MARKS, GraphBuilder
from bnkl_cli.formats.graphs.delimited import Row, first_rows, number, rows_of
from bnkl_cli.formats.input_file import InputFile
from bnkl_cli.model.dag import BareGraph
from bnkl_cli.wording import counted, listed

_HEADINGS = (("from", "to"), ("source", "target"), ("parent", "child"), ("cause", "effect"))
_HARMLESS = ("", "weight", "strength")


def recognises(file: InputFile) -> bool:
    rows = first_rows(file, 1)
    return bool(rows and _ends(rows[0]))


def _ends(header: list[str]) -> tuple[int, int] | None:
    """The columns of an arc's two ends."""
    headings = [cell.lower() for cell in header]
    for start, end in _HEADINGS:
        if start in headings and end in headings:
            return headings.index(start), headings.index(end)
    return None


def read(file: InputFile) -> BareGraph:
    builder = GraphBuilder(file.name)
    header, *rows = rows_of(file)
    headings = [cell.lower() for cell in header.cells]
    if all(len(row.cells) == len(headings) + 1 for row in rows):
        headings.insert(0, "")  # R's write.table gives its row names no heading
    ends = _ends(headings)
    assert ends
    if "strength" in headings and "direction" in headings:
        raise builder.error(
            "this is the strength of every possible arc, and not yet a graph. Save the arcs of averaged.network()."
        )
    for line, cells in rows:
        if len(cells) != len(headings):
            raise builder.error(
                f"the row has {counted(len(cells), 'cell')}, but needs {len(headings)}. Complete or remove the row, "
                "and quote names that hold the delimiter.",
                line,
            )
    others = [at for at in range(len(headings)) if at not in ends and headings[at] not in _HARMLESS]
    marks = next((at for at in others if _holds_marks(rows, at)), None)
    if unread := [headings[at] for at in others if at != marks]:
        builder.warn(f"took each row as an arc, whatever it has under {listed(unread)}.")
    for line, cells in rows:
        parent = cells[ends[0]]
        child = cells[ends[1]]
        if "weight" in headings and number(cells[headings.index("weight")]) == 0:  # a matrix in long form
            builder.node(parent, line)
            builder.node(child, line)
        elif marks is not None:
            builder.join(parent, cells[marks].lower(), child, line)
        else:
            builder.arc(parent, child, line)
    return builder.build()._replace(lists_nodes=False)


def _holds_marks(rows: list[Row], column: int) -> bool:
    return all(row.cells[column].lower() in EDGE_MARKS for row in rows)
