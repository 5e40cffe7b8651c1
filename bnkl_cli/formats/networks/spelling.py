"""Pieces of text that the writers share."""

import re
from collections.abc import Iterator

from bnkl_cli.formats.syntax import quoted
from bnkl_cli.model.network import Array

_SAFE_WITHOUT_QUOTES = r'(?!.*//)[^\s,;|(){}"*\\]+'


def bare_or_quoted(name: str) -> str:
    return name if re.fullmatch(_SAFE_WITHOUT_QUOTES, name) else quoted(name)


def rows_as_text(table: Array, separator: str) -> Iterator[str]:
    for row in table.reshape(-1, table.shape[-1]):
        yield separator.join(map(repr, row.tolist()))


def family_header(child: str, parents: list[str], separator: str) -> str:
    return f"{child} | {separator.join(parents)}" if parents else child
