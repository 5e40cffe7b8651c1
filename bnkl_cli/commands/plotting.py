"""`--plot FILE`, for every command that has a picture."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from bnkl_cli.api.arguments import Options, wording_from
from bnkl_cli.api.results import Result, require_plotting
from bnkl_cli.commands.streams import say
from bnkl_cli.formats.output import write_bytes
from bnkl_cli.wording import listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMS = ("svg", "png", "pdf")


def _form_of(path: str) -> str:
    return os.path.splitext(path)[1].lower().removeprefix(".")


def _checked(context: click.Context, _: click.Parameter, path: str | None) -> str | None:
    """Before the work, which may be long."""
    if path is None or context.resilient_parsing:
        return path
    if _form_of(path) not in FORMS:
        raise click.BadParameter(f"{path!r} must end in .svg, .png or .pdf, which says what to write.")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise click.BadParameter(f"the folder of {path!r} does not exist. Create the folder.")
    require_plotting()
    import logging

    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # its notes on fonts and caches are not ours to pass on
    return path


option = click.option(
    "--plot",
    type=click.Path(dir_okay=False, readable=False),
    metavar="FILE",
    callback=_checked,
    help="Also draw a picture, as .svg, .png or .pdf.",
)


def measured(
    measure: Callable[..., Result], with_terms: Callable[..., Result], settings: Options, path: str | None
) -> Result:
    """An entropy or a KL, with its picture saved if there is a path."""
    if path is None:
        return measure(**settings)
    # One run serves both, unless it is a question that may have no terms. Rows may come from a pipe, and only once.
    if settings["by_node"] or (wording_from(settings) and settings["data"] is None):
        result = measure(**settings)
        save(result.plot(), path)
        return result
    result = with_terms(**settings)
    save(result.plot(), path)
    return replace(result, nodes=())


def save(figure: "Figure", path: str) -> None:
    from bnkl_cli.report.plots.lettering import missing_letters
    from bnkl_cli.report.plots.page import file_bytes

    output = click.get_current_context().params.get("output")
    if output and os.path.realpath(output) == os.path.realpath(path):
        raise click.UsageError(f"-o and --plot both name {path}. Give the report another file.")
    form = _form_of(path)
    write_bytes(path, [file_bytes(figure, form)])
    if form != "svg" and (letters := missing_letters(figure)):
        fix = "Install Noto Sans CJK, or write .svg, which leaves the fonts to the viewer."
        say("Warning", f"{path} shows boxes for {listed(letters)}, as its fonts lack them. {fix}")
