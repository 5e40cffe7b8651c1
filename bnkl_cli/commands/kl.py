from functools import partial
from typing import Unpack

import click

from bnkl_cli.api import measuring
from bnkl_cli.api.arguments import Options
from bnkl_cli.api.loading import load
from bnkl_cli.commands import options, plotting
from bnkl_cli.commands.showing import reporting_errors, show_result
from bnkl_cli.report.progress_bar import progress_bar
from bnkl_cli.report.results import pair_sources


@click.command(short_help="How far one network is from another.")
@click.argument("p", type=options.FILE)
@click.argument("q", type=options.FILE)
@options.asking
@options.measuring
@options.judging
@plotting.option
def kl(
    p: str,
    q: str,
    form: str,
    output: str | None,
    smooth: float | None,
    fail_above: float | None,
    plot: str | None,
    **settings: Unpack[Options],
) -> None:
    """The Kullback-Leibler divergence KL(P ‖ Q). P is the reference, such as the truth.

    The graphs may differ in any way. Variables and states are matched by name.

    \b
    Examples:
      bnkl kl truth.bif learned.bif
      bnkl kl truth.bif learned.bif --by-node --smooth 1e-6
      bnkl kl truth.bif learned.bif --on lung --given xray=yes
      bnkl kl released.net new.net --fail-above 0.05 --format json
    """
    options.check_paths(p, q, settings["data"], output=output)
    with reporting_errors(form, output), progress_bar():
        reference, candidate = load(p), load(q)
        measure = partial(measuring.kl, reference, candidate, smooth=smooth)
        with_terms = partial(measuring.kl_with_terms, reference, candidate, smooth=smooth)
        result = plotting.measured(measure, with_terms, settings, plot)
    show_result(result, reference, pair_sources(reference, candidate), form, output, fail_above)
