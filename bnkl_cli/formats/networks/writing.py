"""Writes a network as BIF, NET, DSC or JSON, at full precision, or refuses what the format cannot hold."""

import re
from collections.abc import Iterable, Iterator
from itertools import product

from bnkl_cli.errors import InputError
from bnkl_cli.formats.output import STDOUT, write_text
from bnkl_cli.formats.syntax import quoted
from bnkl_cli.model.network import Array, DiscreteNode, GaussianNode, Network
from bnkl_cli.wording import listed

NETWORK_FORMATS = ("bif", "net", "dsc", "json")

_SAFE_WITHOUT_QUOTES = re.compile(r'(?!.*//)[^\s,;|(){}"*\\]+')
_BIF_IDENTIFIER = re.compile(
    r"(?!(network|variable|probability|property|type|discrete|table|default)$)[\w.?%-]+", re.ASCII
)
_NET_IDENTIFIER = re.compile(
    r"(?!(net|class|node|discrete|continuous|potential|decision|utility|data|states|normal|experience)$)[A-Za-z_]\w*",
    re.ASCII,
)


def format_for(path: str, asked: str | None) -> str:
    if asked or path == STDOUT:
        return asked or "json"
    extension = path.lower().removesuffix(".gz").rpartition(".")[2]
    if extension not in NETWORK_FORMATS:
        raise InputError(f"{path}: bnkl writes BIF, NET, DSC and JSON. End the name in one of those, or use --to.")
    return extension


def write_network(network: Network, path: str, kind: str) -> list[str]:
    """Write the file, and return warnings about what other programs will make of it."""
    warnings: list[str] = []
    if kind == "json":
        from bnkl_cli.formats.networks.bn_fit import written

        write_text(path, written(network))
        return warnings
    if network.gaussian and kind != "net":
        names = listed(network.names_of(network.gaussian))
        raise InputError(f"{path}: {kind.upper()} cannot hold continuous nodes ({names}). Write NET or JSON.")
    if undefined := network.undefined:
        option = (
            ", or fill them: fit has --prior, and convert has --undefined uniform"
            if undefined.keys() <= network.discrete.keys()
            else ""
        )
        names = listed(network.names_of(undefined))
        raise InputError(f"{path}: {kind.upper()} cannot hold undefined rows (in {names}). Write JSON{option}.")
    warnings += nameless_warnings(network, path)
    write_text(path, {"bif": _bif, "net": _net, "dsc": _dsc}[kind](network, warnings))
    return warnings


def nameless_warnings(network: Network, path: str) -> list[str]:
    nameless = listed(variable.name for variable in network.variables if not variable.states_named)
    return [f"{path}: the states of {nameless} had no names, and are now called 1, 2, and so on."] if nameless else []


def _spelled(name: str) -> str:
    return name if _SAFE_WITHOUT_QUOTES.fullmatch(name) else quoted(name)


def _rows(table: Array, separator: str) -> Iterator[str]:
    for row in table.reshape(-1, table.shape[-1]):
        yield separator.join(map(repr, row.tolist()))


def _header(names: list[str], separator: str) -> str:
    return f"{names[0]} | {separator.join(names[1:])}" if names[1:] else names[0]


def _bif(network: Network, warnings: list[str]) -> Iterator[str]:
    labels = dict.fromkeys(label for name, states, _ in network.variables for label in (name, *states))
    if odd := [
        label for label in labels if not _BIF_IDENTIFIER.fullmatch(label) or re.fullmatch(r"-?\d*[.e][-\d]+", label)
    ]:
        warnings.append(
            f"Some programs, pyAgrum among them, cannot read these names in BIF: {listed(odd)}. NET suits them better."
        )
    names = [_spelled(name) for name in network.names]
    states = [[_spelled(state) for state in variable.states] for variable in network.variables]
    yield "network unknown {\n}\n"
    for name, own in zip(names, states):
        yield f"variable {name} {{\n  type discrete [ {len(own)} ] {{ {', '.join(own)} }};\n}}\n"
    for i, node in network.discrete.items():
        yield f"probability ( {_header([names[j] for j in (i, *node.parents)], ', ')} ) {{\n"
        for row_labels, row in zip(product(*(states[j] for j in node.parents)), _rows(node.table, ", ")):
            yield f"  ({', '.join(row_labels)}) {row};\n" if row_labels else f"  table {row};\n"
        yield "}\n"


def _dsc(network: Network, _: list[str]) -> Iterator[str]:
    names = [_spelled(name) for name in network.names]
    yield 'belief network "unknown"\n'
    for name, variable in zip(names, network.variables):
        states = ", ".join(map(quoted, variable.states))
        yield f"node {name} {{\n  type : discrete [ {len(variable.states)} ] = {{ {states} }};\n}}\n"
    for i, node in network.discrete.items():
        yield f"probability ( {_header([names[j] for j in (i, *node.parents)], ', ')} ) {{\n"
        for positions, row in zip(product(*map(range, node.table.shape[:-1])), _rows(node.table, ", ")):
            yield f"  ({', '.join(map(str, positions))}) : {row};\n" if positions else f"  {row};\n"
        yield "}\n"


def _net(network: Network, warnings: list[str]) -> Iterator[str]:
    from bnkl_cli.formats.networks.net import TRUE_NAME

    names = _net_identifiers(network.names)
    if changed := [f"{name} as {stand_in}" for name, stand_in in zip(network.names, names) if name != stand_in]:
        warnings.append(f"NET names must be identifiers, so other programs will see {listed(changed)}.")
    yield "net\n{\n}\n"
    for name, variable in zip(names, network.variables):
        yield f"{'' if variable.states else 'continuous '}node {name}\n{{\n"
        if variable.states:
            yield f"  states = ({' '.join(map(quoted, variable.states))});\n"
        if name != variable.name:
            yield f"  label = {quoted(variable.name)};\n  {TRUE_NAME} = {quoted(variable.name)};\n"
        yield "}\n"
    for i, node in enumerate(network.nodes):
        yield f"potential ({_header([names[j] for j in (i, *node.parents)], ' ')})\n{{\n  data = "
        if isinstance(node, DiscreteNode):
            yield from _bracketed((f"({row})" for row in _rows(node.table, " ")), node.table.shape[:-1])
        else:
            yield from _bracketed(_normals(node, names), node.variance.shape)
        yield ";\n}\n"


def _net_identifiers(names: Iterable[str]) -> list[str]:
    taken, identifiers = set(names), []
    for i, name in enumerate(names):
        if not _NET_IDENTIFIER.fullmatch(name):
            name = re.sub(r"\W", "_", name, flags=re.ASCII)
            while name in taken or not _NET_IDENTIFIER.fullmatch(name):
                name = f"N{i + 1}_{name}"
            taken.add(name)
        identifiers.append(name)
    return identifiers


def _normals(node: GaussianNode, names: list[str]) -> Iterator[str]:
    rows = node.coefficients.reshape(node.variance.size, -1).tolist()
    for (intercept, *slopes), variance in zip(rows, node.variance.ravel().tolist()):
        terms = (
            f" {'-' if slope < 0 else '+'} {abs(slope)!r} * {names[j]}" for slope, j in zip(slopes, node.regressors)
        )
        yield f"normal({intercept!r}{''.join(terms)}, {variance!r})"


def _bracketed(rows: Iterable[str], shape: tuple[int, ...]) -> Iterator[str]:
    """The rows in Hugin's nesting: a pair of brackets per parent."""
    for positions, row in zip(product(*map(range, shape)), rows):
        opening = next((k for k, at in enumerate(reversed(positions)) if at), len(shape))
        closing = next((k for k, at in enumerate(reversed(positions)) if at < shape[-1 - k] - 1), len(shape))
        indent = "\n" + " " * (9 + len(shape) - opening) if any(positions) else ""
        yield indent + "(" * opening + row + ")" * closing
