"""The ranking that `compare` prints."""

import os
from collections.abc import Sequence

from bnkl_cli.measures.ranking import Failed, Ranking, Scored
from bnkl_cli.measures.result import Result, arcs_by_change
from bnkl_cli.measures.steps import Cell, Grid
from bnkl_cli.report.blocks import Block, Facts, Heading, Headline, step_blocks
from bnkl_cli.report.records import ALWAYS, OF_ESTIMATES, Record, result_record, result_rows
from bnkl_cli.report.results import (
    cause_blocks,
    cause_in_words,
    described,
    method_in_words,
    node_blocks,
    remedy,
    value_in_words,
)
from bnkl_cli.wording import counted, figure

CHANGES = ("missing", "extra", "reversed")


def ranking_blocks(ranking: Ranking, *, by_node: bool, with_errors: bool, verdict: str | None) -> list[Block]:
    p, settings, entropy, scored, failed, _ = ranking
    facts = [("P", f"{p.source} (the reference)"), ("Family", described(p))]
    facts += [("Entropy", value_in_words(entropy))] if entropy else []
    facts += [("Method", words) for words in dict.fromkeys(method_in_words(row.kl) for row in scored)]
    sources = [row.source for row in scored] + [row.source for row in failed]
    folders = {os.path.dirname(source) for source in sources}
    prefix = os.path.join(folders.pop(), "") if len(folders) == 1 else ""
    facts += [("Q in", prefix)] if prefix else []
    facts += [("Check", verdict)] if verdict else []
    headline = Headline(f"KL(P ‖ Q) of {counted(len(sources), 'candidate')} in {settings.unit}, closest first")
    blocks: list[Block] = [headline, Facts(facts), _grid(scored, failed, prefix)]
    if with_errors:
        for source, error in failed:
            blocks += [Heading(f"Error in {source}"), *map(str.strip, str(error).split("\n"))]
    listed_here = [] if by_node else [(row.source, row.kl) for row in scored]
    listed_here += [(f"{row.source} (reverse)", row.reverse) for row in scored if row.reverse]
    blocks += _heaviest_causes([(source.removeprefix(prefix), kl) for source, kl in listed_here if kl.causes])
    for row in scored:
        if by_node or row.kl.steps:
            blocks += [Headline(f"{row.source}: {value_in_words(row.kl)}"), *step_blocks(row.kl.steps)]
        if by_node:
            blocks += cause_blocks(row.kl) + node_blocks(row.kl)
    return blocks


def _heaviest_causes(infinite: Sequence[tuple[str, Result]]) -> list[Block]:
    rows: list[list[Cell]] = [
        [name, kl.cause_count or 0, kl.causes[0].mass, cause_in_words(kl.causes[0])] for name, kl in infinite
    ]
    grid = Grid("", ["Q", "causes", "mass", "the heaviest cause"], rows, decimals=6)
    remedies = dict.fromkeys(remedy(kl) for _, kl in infinite)
    return [Heading("Why a KL is infinite"), grid, "bnkl kl lists more causes.", *remedies] if rows else []


def _grid(scored: Sequence[Scored], failed: Sequence[Failed], prefix: str) -> Grid:
    rows: list[dict[str, Cell]] = [
        {"#": rank, "Q": row.source.removeprefix(prefix), **_cells(row)} for rank, row in enumerate(scored, start=1)
    ]
    rows += [{"#": "", "Q": row.source.removeprefix(prefix), "KL": "error"} for row in failed]
    header = list(dict.fromkeys(key for row in rows for key in row))
    return Grid("", header, [[row.get(key, "") for key in header] for row in rows], labels=2)


def _cells(row: Scored) -> dict[str, Cell]:
    kl, arcs = row.kl, arcs_by_change(row.kl.nodes)
    numbers = {"KL": kl.value, "std. error": kl.standard_error, "at least": kl.lower, "at most": kl.upper}
    numbers |= {"structure": kl.structure, "parameters": kl.parameters, "cross-entropy": row.cross_entropy}
    cells: dict[str, Cell] = {key: value for key, value in numbers.items() if value is not None}
    cells |= {"SHD": row.shd} | {change: len(arcs[change]) for change in CHANGES}
    if back := row.reverse:
        cells["KL(Q ‖ P)"] = back.value
        if back.standard_error is not None:
            cells["KL(Q ‖ P)"] = f"{figure(back.value, 4)} ± {figure(back.standard_error, 4)}"
        elif back.lower is not None and back.upper is not None:
            cells["KL(Q ‖ P)"] = f"{figure(back.value, 4)} ({figure(back.lower, 4)} to {figure(back.upper, 4)})"
    return cells


def ranking_record(ranking: Ranking, *, by_node: bool) -> Record:
    """At the top are the keys of any KL, for the worst candidate."""
    p, settings, entropy, scored, failed, _ = ranking
    record: Record = dict(zip(ALWAYS, ("kl", None, settings.unit, p.family, settings.method, False)))
    record |= {key: getattr(scored[-1].kl, key) for key in ALWAYS} if scored else {}
    record |= {"reference": p.source, "entropy": entropy.value if entropy else None}
    candidates = []
    for rank, row in enumerate(scored, start=1):
        found = {"rank": rank, "path": row.source} | result_record(row.kl) | _distances(row)
        found |= {"reverse": result_record(row.reverse)} if row.reverse else {}
        candidates.append({key: value for key, value in found.items() if by_node or key != "nodes"})
    return record | {"candidates": candidates + [{"path": row.source, "error": str(row.error)} for row in failed]}


def _distances(row: Scored) -> Record:
    arcs = arcs_by_change(row.kl.nodes)
    return {"cross_entropy": row.cross_entropy, "shd": row.shd} | {f"{change}_arcs": arcs[change] for change in CHANGES}


def ranking_rows(ranking: Ranking, *, by_node: bool) -> list[Record]:
    rows: list[Record] = []
    for rank, row in enumerate(ranking.scored, start=1):
        head = {"rank": rank, "path": row.source}
        tail = {key: len(value) if isinstance(value, list) else value for key, value in _distances(row).items()}
        if back := row.reverse:
            tail["reverse"] = back.value
            tail |= {
                f"reverse_{key}": getattr(back, key) for key in ("lower", "upper", "standard_error") if not back.exact
            }
        keys = "value", "structure", "parameters", "unit", "method", "exact", *OF_ESTIMATES
        middles = result_rows(row.kl) if by_node else [{key: getattr(row.kl, key) for key in keys}]
        rows += [head | middle | tail | {"error": None} for middle in middles]
    return rows + [{"path": row.source, "error": " ".join(str(row.error).split())} for row in ranking.failed]
