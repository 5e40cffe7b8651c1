from functools import partial
from typing import Unpack

import click

from bnkl_cli.api import measuring
from bnkl_cli.api.arguments import Options
from bnkl_cli.api.loading import load
from bnkl_cli.commands import options, plotting
from bnkl_cli.commands.showing import reporting_errors, show_result
from bnkl_cli.report.progress_bar import progress_bar


@click.command(short_help="How much information a network holds.")
@click.argument("net", type=options.FILE)
@options.asking
@options.measuring
@plotting.option
def entropy(net: str, form: str, output: str | None, plot: str | None, **settings: Unpack[Options]) -> None:
    """The Shannon entropy H(NET); differential for continuous nodes.

    \b
    Examples:
      bnkl entropy asia.bif
      bnkl entropy asia.bif --unit bits --by-node
      bnkl entropy asia.bif --on lung --given xray=yes
    """
    options.check_paths(net, settings["data"], output=output)
    with reporting_errors(form, output), progress_bar():
        network = load(net)
        measure = partial(measuring.entropy, network)
        with_terms = partial(measuring.entropy_with_terms, network)
        result = plotting.measured(measure, with_terms, settings, plot)
    show_result(result, network, [("P", network.source)], form, output)
