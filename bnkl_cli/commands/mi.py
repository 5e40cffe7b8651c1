from typing import Unpack

import click

from bnkl_cli.api import measuring
from bnkl_cli.api.arguments import Options
from bnkl_cli.api.loading import load
from bnkl_cli.commands import options, plotting
from bnkl_cli.commands.showing import reporting_errors, show_result
from bnkl_cli.report.progress_bar import progress_bar


@click.command(short_help="What each variable tells about a target.")
@click.argument("net", type=options.FILE)
@click.argument("target", required=False)
@click.argument("others", metavar="[OTHER]...", nargs=-1)
@click.option("--arcs", is_flag=True, help="In place of a target: the KL that deleting each arc would cost.")
@options.given
@options.method("sparse", "monte-carlo")
@options.computing
@plotting.option
def mi(
    net: str,
    target: str | None,
    others: tuple[str, ...],
    arcs: bool,
    form: str,
    output: str | None,
    plot: str | None,
    **settings: Unpack[Options],
) -> None:
    """The mutual information of TARGET with each other variable, or with each OTHER, largest first.

    It is how far knowing a variable lowers the target's entropy, on average. TARGET and each OTHER may be a set of
    variables, with commas.

    \b
    Examples:
      bnkl mi asia.bif lung
      bnkl mi asia.bif lung xray dysp xray,dysp --given smoke=yes
      bnkl mi asia.bif --arcs
    """
    if arcs == (target is not None):
        raise click.UsageError("Give either a TARGET or --arcs. `bnkl info NET --variables` lists the names.")
    options.check_paths(net, output=output)
    with reporting_errors(form, output), progress_bar():
        network = load(net)
        result = measuring.mutual_information(network, target, others, arcs=arcs, **settings)
        if plot:
            plotting.save(result.plot(), plot)
    show_result(result, network, [("P", network.source)], form, output)
