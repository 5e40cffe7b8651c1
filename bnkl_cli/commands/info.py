import click

from bnkl_cli.api.loading import load
from bnkl_cli.commands import exit_for, options
from bnkl_cli.commands.showing import Report, show
from bnkl_cli.commands.streams import say
from bnkl_cli.errors import BnklError
from bnkl_cli.limits import Limits
from bnkl_cli.measures.description import Description, describe
from bnkl_cli.report.blocks import error_blocks
from bnkl_cli.report.descriptions import description_blocks, description_record, description_rows
from bnkl_cli.report.progress_bar import progress_bar


@click.command(short_help="Check network files and describe them.")
@click.argument("nets", metavar="NET...", type=options.FILE, nargs=-1, required=True)
@click.option("--variables", is_flag=True, help="Also list each variable, with its states and parents.")
@options.limits
@options.formats("table", "json", "csv", "markdown")
@options.output("Write the result to this file.")
def info(
    nets: tuple[str, ...], variables: bool, max_memory: int, max_work: float, form: str, output: str | None
) -> None:
    """Check each file, and show its family, size, and the predicted cost of exact inference.

    The cost is that of the entropy, or of a KL from a network with the same graph. A bad file gets an error while
    the others are still described, and the exit is then 2.

    \b
    Examples:
      bnkl info asia.bif models/*.net
      bnkl info asia.bif --variables
    """
    options.check_paths(*nets, output=output)
    found: list[Description] = []
    failed: list[tuple[str, BnklError]] = []
    with progress_bar():
        for path in nets:
            try:
                found.append(describe(load(path), Limits(max_memory, max_work), with_variables=variables))
            except BnklError as error:
                failed.append((path, error))
    errors = [{"path": path, "error": str(error)} for path, error in failed]
    blocks = [block for one in found for block in description_blocks(one)]
    if form == "markdown":
        blocks += [block for path, error in failed for block in error_blocks(path, str(error))]
    report = Report(
        blocks=lambda: blocks,
        record=lambda: {"networks": [*map(description_record, found), *errors]},
        warnings=[warning for one in found for warning in one.warnings],
        rows=lambda: [row for one in found for row in description_rows(one)] + errors,
    )
    show(report, form, output)
    for _, failure in failed:
        say("Error", str(failure))
    if failed:
        raise click.exceptions.Exit(exit_for(*(error for _, error in failed)))
