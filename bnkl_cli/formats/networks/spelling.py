"""Pieces of text that the writers share."""

import re
from collections.abc import Iterator, Sequence

from bnkl_cli.formats.syntax import quoted
from bnkl_cli.model.graph import levels
from bnkl_cli.model.network import Array, Network
from bnkl_cli.wording import listed

# Where a format wants an identifier, we write the true name under this key.
TRUE_NAME = "bnkl_name"

_SAFE_WITHOUT_QUOTES = r'(?!.*//)[^\s,;|(){}"*\\]+'


def bare_or_quoted(name: str) -> str:
    return name if re.fullmatch(_SAFE_WITHOUT_QUOTES, name) else quoted(name)


def rows_as_text(table: Array, separator: str) -> Iterator[str]:
    for row in table.reshape(-1, table.shape[-1]):
        yield separator.join(map(repr, row.tolist()))


def family_header(child: str, parents: list[str], separator: str) -> str:
    return f"{child} | {separator.join(parents)}" if parents else child


def identifiers(names: Sequence[str], pattern: str, prefix: str) -> list[str]:
    """The names, with a distinct stand-in for each that does not match `pattern`.

    A stand-in has `_` for each sign, and if need be the `prefix`, in which {} is the name's position.
    """
    taken = set(names)
    found = []
    for position, name in enumerate(names, start=1):
        if not re.fullmatch(pattern, name):
            name = re.sub(r"\W", "_", name, flags=re.ASCII)
            while name in taken or not re.fullmatch(pattern, name):
                name = prefix.format(position) + name
            taken.add(name)
        found.append(name)
    return found


def stand_in_warnings(title: str, names: Sequence[str], stand_ins: Sequence[str]) -> list[str]:
    changed = dict.fromkeys(f"{name} as {stand_in}" for name, stand_in in zip(names, stand_ins) if name != stand_in)
    return [f"{title} names must be identifiers, so other programs will see {listed(changed)}."] if changed else []


def places(network: Network) -> dict[int, tuple[int, int]]:
    """Where an editor should draw each node, in pixels: in rows, below its parents."""
    rows = enumerate(levels(network.parents))
    return {node: (40 + 160 * column, 40 + 110 * row) for row, nodes in rows for column, node in enumerate(nodes)}


def xml_text(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
