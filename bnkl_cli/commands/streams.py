"""Messages on standard error, and terminals that cannot show every character."""

import codecs
import io
import os
import sys

import click

from bnkl_cli.wording import printable

_SPELLINGS = (
    "‖|| ≈~ −- —- …... ·* ×x ²^2 ½1/2 √sqrt ≤<= ΣSigma ΠPi μmu σsigma πpi λlambda βbeta εe █# ░- ᵀ^T ⁻^- ¹1 \u0302^"
)
_IN_ASCII = {spelling[0]: spelling[1:] for spelling in _SPELLINGS.split()}


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end]
    return "".join(_IN_ASCII.get(character) or ascii(character)[1:-1] for character in text), error.end


def spell_in_ascii_where_needed() -> None:
    codecs.register_error("bnkl-ascii", _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="bnkl-ascii")


def say(label: str, message: str) -> None:
    """`Error: ...` or `Warning: ...`. It is wrapped only for a terminal, so that logs can be searched."""
    first, *others = map(printable, f"{label}: {message}".split("\n"))
    if sys.stderr.isatty():
        import shutil
        import textwrap

        width = shutil.get_terminal_size().columns
        first = textwrap.fill(first, width, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False)
        if not os.environ.get("NO_COLOR"):
            colour = {"Error": "red", "Warning": "yellow"}.get(label)
            first = click.style(label, colour, bold=True) + first.removeprefix(label)
    print(first, *others, sep="\n", file=sys.stderr, flush=True)
