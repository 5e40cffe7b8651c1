from typing import Unpack

import click

from bnkl_cli.api import comparing
from bnkl_cli.api.arguments import Options
from bnkl_cli.commands import Exit, exit_for, options
from bnkl_cli.commands.showing import Report, note_failure, note_what_is_missing, reporting_errors, show
from bnkl_cli.commands.streams import say
from bnkl_cli.report import threshold
from bnkl_cli.report.progress_bar import progress_bar
from bnkl_cli.report.rankings import ranking_blocks, ranking_record, ranking_rows


@click.command(short_help="Rank candidate networks against a reference.")
@click.argument("reference", type=options.FILE)
@click.argument("candidates", metavar="CANDIDATE...", type=options.FILE, nargs=-1, required=True)
@click.option("--reverse", is_flag=True, help="Add the KL the other way, KL(candidate ‖ REFERENCE).")
@options.measuring
@options.judging
def compare(
    reference: str,
    candidates: tuple[str, ...],
    reverse: bool,
    form: str,
    output: str | None,
    smooth: float | None,
    fail_above: float | None,
    **settings: Unpack[Options],
) -> None:
    """Rank the candidates by KL(REFERENCE ‖ candidate).

    Each gets its KL split into structure and parameters, its cross-entropy, the structural Hamming distance (SHD)
    between the equivalence classes, and its missing, extra and reversed arcs. A bad candidate gets an error row,
    and the exit is then 2.

    \b
    Examples:
      bnkl compare truth.bif learned/*.bif
      bnkl compare truth.bif a.bif b.bif --fail-above 0.1 --format markdown
    """
    options.check_paths(reference, *candidates, settings["data"], output=output)
    with reporting_errors(form, output), progress_bar():
        ranking = comparing.compare(reference, candidates, smooth=smooth, reverse=reverse, **settings)
    scored, by_node = ranking.scored, settings["by_node"]
    doubts = [doubt for row in scored for doubt in threshold.doubts(row.kl, fail_above, row.source)]
    failures = sum(threshold.is_above(row.kl, fail_above) for row in scored)
    verdict = threshold.verdict(fail_above, failures, len(candidates), ranking.settings.unit)
    if verdict and ranking.failed and not failures:
        verdict = f"not passed: {len(ranking.failed)} of {len(candidates)} could not be measured"
    report = Report(
        blocks=lambda: ranking_blocks(
            ranking, by_node=by_node, with_errors=form != "table" or bool(output), verdict=verdict
        ),
        record=lambda: (
            ranking_record(ranking, by_node=by_node)
            | threshold.record(fail_above, passed=not (failures or ranking.failed))
        ),
        warnings=ranking.warnings + doubts,
        rows=lambda: ranking_rows(ranking, by_node=by_node),
        plain="".join(f"{row.kl.value!r}\t{row.source}\n" for row in scored),
    )
    show(report, form, output)
    if reverse and form == "plain":
        say("Note", "--format plain has no room for --reverse; the other formats do.")
    for row in scored:
        note_what_is_missing(row.kl, form, row.source, by_node=by_node)
        if row.reverse and form == "csv":
            note_what_is_missing(row.reverse, form, f"{row.source} (reverse)", by_node=False)
    for source, error in ranking.failed:
        say("Error", str(error) if source in str(error) else f"{source}: {error}")
    if failures:
        note_failure(verdict, form, output)
    if ranking.failed or failures:
        errors = [row.error for row in ranking.failed]
        raise click.exceptions.Exit(exit_for(*errors) if errors else Exit.ABOVE_THRESHOLD)
