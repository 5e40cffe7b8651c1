"""Networks and files, described for people."""

from bnkl_cli.limits import CELLS_PER_SECOND
from bnkl_cli.measures.description import Description
from bnkl_cli.report.blocks import Block, Facts, Headline
from bnkl_cli.report.results import FAMILY_NAMES
from bnkl_cli.wording import byte_size, counted, magnitude


def description_blocks(found: Description) -> list[Block]:
    kinds = f" ({found.discrete_nodes:,} discrete, {found.nodes - found.discrete_nodes:,} Gaussian)" * (
        found.family == "clg"
    )
    notes = [
        counted(count, noun)
        for count, noun in ((found.zeros, "zero"), (found.undefined_rows, "undefined row"))
        if count
    ]
    facts = [
        ("Family", FAMILY_NAMES[found.family]),
        ("Nodes", f"{found.nodes:,}{kinds}"),
        ("Arcs", f"{found.arcs:,} (at most {counted(found.most_parents, 'parent')})"),
        ("Parameters", f"{found.parameters:,} free" + f" ({', '.join(notes)})" * bool(notes)),
        ("Exact inference", _cost(found)),
    ]
    return [Headline(found.path), Facts(facts)]


def _cost(found: Description) -> str:
    if found.predicted_work is None:
        return "over --max-memory"
    work = f"{magnitude(found.predicted_work)} cells of work"
    if found.predicted_memory is None:
        return f"{work} or more: over --max-work"
    seconds = found.predicted_work / CELLS_PER_SECOND
    time = "under a second" if seconds < 1 else f"about {magnitude(seconds)} s"
    return f"{work} ({time}), {byte_size(found.predicted_memory)}"
