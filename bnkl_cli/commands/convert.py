from typing import Literal

import click

from bnkl_cli.api.loading import filled
from bnkl_cli.commands import options
from bnkl_cli.commands.saving import save_network
from bnkl_cli.formats.networks.writing import format_for
from bnkl_cli.report.progress_bar import progress_bar


@click.command(short_help="Write a network in another format.")
@click.argument("source", metavar="IN", type=options.FILE)
@click.argument("target", metavar="OUT", type=options.FILE)
@options.network_format
@options.undefined
@options.formats("table", "json", "markdown")
def convert(source: str, target: str, to: str | None, undefined: Literal["uniform"] | None, form: str) -> None:
    """Write the network IN as OUT, at full precision: BIF, NET, DSC or JSON, gzipped if OUT ends in .gz.

    BIF and DSC hold only discrete nodes, and only JSON holds undefined rows.

    \b
    Examples:
      bnkl convert fit.rds fit.net
      bnkl convert model.xdsl - --to bif
    """
    kind = format_for(target, to)
    with progress_bar():
        network = filled(source, undefined)
    save_network(network, target, kind, form, [("From", network.source)])
