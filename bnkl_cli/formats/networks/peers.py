"""Which names bnlearn and pyAgrum can read back from the files that we write.

The patterns were found by giving such files to bnlearn 5 and pyAgrum 3. They err towards a warning.
"""

import re
from typing import NamedTuple

from bnkl_cli.formats.networks.catalogue import WRITTEN_BY_EXTENSION, labels
from bnkl_cli.model.network import Network
from bnkl_cli.wording import listed


class _Readable(NamedTuple):
    nodes: str | None  # None where we write a stand-in for a name that is no identifier, and warn of that
    states: str


_ANY = r".*"
_BIF_KEYWORD = r"(network|variable|probability|property|type|discrete|table|default)$"
_AGRUM_BIF_NAME = rf"(?a)(?!{_BIF_KEYWORD}|\d+[eE]-?\d*$)\d*[A-Za-z_][\w.?%-]*"

_READABLE = {
    "bnlearn": {
        "bif": _Readable(r"\w+", r'(?!.*//)[^\s,;|(){}"*\\]+'),
        "dsc": _Readable(r"(?a)(?!probability$)\w+", r'(?!.*//|probability$)[^"\\]+'),
        "net": _Readable(None, r'[^(){}%"\\]+'),
    },
    "pyAgrum": {
        "bif": _Readable(_AGRUM_BIF_NAME, rf"{_AGRUM_BIF_NAME}|[-+]?\d+"),
        "net": _Readable(None, r'(?!.*["\\])[ -~]+'),
        "xmlbif": _Readable(_ANY, _ANY),
    },
}


def unreadable_warnings(network: Network, kind: str) -> list[str]:
    """For each program that reads this kind of file: the names that it would not, and the formats that carry them."""
    if network.gaussian:  # neither reads continuous nodes from any of them
        return []
    warnings = []
    for program, formats in _READABLE.items():
        if kind in formats and (names := _unreadable(network, formats[kind])):
            title = WRITTEN_BY_EXTENSION[kind].label
            warnings.append(f"{program} cannot read these names in {title}: {listed(names)}. {_fix(network, formats)}.")
    return warnings


def _unreadable(network: Network, readable: _Readable) -> list[str]:
    nodes = [name for name in network.names if readable.nodes and not re.fullmatch(readable.nodes, name)]
    states = dict.fromkeys(state for variable in network.variables for state in variable.states)
    return nodes + [state for state in states if not re.fullmatch(readable.states, state)]


def _fix(network: Network, formats: dict[str, _Readable]) -> str:
    from bnkl_cli.formats.networks.net import node_identifiers

    usable = [kind for kind, readable in formats.items() if not _unreadable(network, readable)]
    net_renames = tuple(node_identifiers(network)) != network.names
    if exact := [kind for kind in usable if kind != "net" or not net_renames]:
        return f"Write {labels((WRITTEN_BY_EXTENSION[kind] for kind in exact), 'or')} for it"
    if usable:
        return "Write NET for it, where each node's name becomes an identifier"
    return "No format carries them all to it, so rename them"
