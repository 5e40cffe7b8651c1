"""Graphviz's DOT, as bnlearn, pyAgrum, networkx and causal-learn write it."""

import re
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

from bnkl_cli.formats.graphs.builder import GraphBuilder
from bnkl_cli.formats.input_file import InputFile
from bnkl_cli.formats.source import MAX_NESTING, too_deep
from bnkl_cli.model.dag import BareGraph
from bnkl_cli.wording import listed

_COMMENTS = r"(?:\s++|(?://|#)[^\n]*+|/\*[\s\S]*?\*/)*+"
_OPENING = re.compile(_COMMENTS + r"(?:strict\s++)?(?:digraph\b|graph\b[^\n{]*+\s*+\{)", re.IGNORECASE)

Attributes = dict[str, str]


class _Link(NamedTuple):
    tail: str
    head: str
    attributes: Attributes
    line: int


def recognises(file: InputFile) -> bool:
    return bool(_OPENING.match(file.source.text))


def read(file: InputFile) -> BareGraph:
    from bnkl_cli.formats.syntax import parse_tree

    drawing = _Drawing(file.name)
    drawing.read_body(parse_tree(file.source, "dot", file.source.text).children[-1], {}, depth=0)
    names, other_names = _spellings(drawing)
    builder = GraphBuilder(file.name)
    for node, line in drawing.lines.items():
        builder.declare([names[node]], line)
    arrows = set()
    for link in drawing.links:
        tail = names[link.tail]
        head = names[link.head]
        marks = _marks(link.attributes)
        if "invis" in link.attributes.get("style", ""):  # it only steers the layout
            continue
        if marks == ("arrow", "arrow") or "circle" in marks:
            raise builder.not_a_class(f"the edge between {tail} and {head}", link.line)
        if "arrow" in marks:
            arrow = (tail, head) if marks[1] == "arrow" else (head, tail)
            builder.arc(*arrow, link.line)
            arrows.add(arrow)
        else:
            builder.edge(tail, head, link.line)
    if mutual := [f"{one} and {other}" for one, other in sorted(arrows) if one < other and (other, one) in arrows]:
        builder.warn(f"took the arrows both ways as an undirected edge, between {listed(mutual)}.")
    return builder.build()._replace(other_names=other_names, lists_nodes=False)


class _Drawing:
    """The nodes and links that the statements name."""

    def __init__(self, source: str) -> None:
        self._source = source
        self.lines: dict[str, int] = {}  # by each node's id
        self.labels: dict[str, str] = {}
        self.links: list[_Link] = []

    def read_body(self, body: Any, inherited: Attributes, depth: int) -> list[str]:
        """Returns the nodes inside. An `edge [...]` default holds from where it stands to the closing brace."""
        if depth > MAX_NESTING:
            raise too_deep(self._source)
        defaults = inherited
        inside = []
        for statement in body.children:
            parts = statement.children
            if statement.data == "defaults" and parts[0].type == "EDGE":
                defaults = defaults | dict(_attributes(parts[1]))
            elif statement.data == "chain":
                inside += self._read_chain(parts, defaults, depth)
        return inside

    def _read_chain(self, parts: list[Any], defaults: Attributes, depth: int) -> list[str]:
        own = dict(_attributes(parts[-1])) if parts[-1].data == "attributes" else {}
        ends = [self._read_end(part, defaults, depth) for part in parts[::2]]
        signs = parts[1::2][: len(ends) - 1]
        for tails, sign, heads in zip(ends, signs, ends[1:]):
            attributes = {"dir": "forward" if sign == "->" else "none"} | defaults | own
            self.links += [_Link(tail, head, attributes, sign.line) for tail, head in product(tails, heads)]
        if not signs and parts[0].data == "nodes" and own.get("label", r"\N") != r"\N":
            self.labels |= dict.fromkeys(ends[0], own["label"])
        return [node for end in ends for node in end]

    def _read_end(self, end: Any, defaults: Attributes, depth: int) -> list[str]:
        if end.data == "subgraph":
            return list(dict.fromkeys(self.read_body(end.children[-1], defaults, depth + 1)))
        return [self._read_node(node) for node in end.children]

    def _read_node(self, tree: Any) -> str:
        name = tree.children[0]  # any others are its port
        node = _text(name)
        self.lines.setdefault(node, name.children[0].line)
        return node


def _attributes(tree: Any) -> Iterator[tuple[str, str]]:
    for setting in tree.children:
        key, value = setting.children
        yield _text(key), _text(value)


def _text(name: Any) -> str:
    first = name.children[0]
    if first.type == "STRING":
        return "".join(token[1:-1] for token in name.children).replace('\\"', '"').replace("\\\n", "")
    return re.sub("<[^<>]*>", "", first[1:-1]) if first.type == "HTML" else str(first)


def _marks(attributes: Attributes) -> tuple[str, str]:
    """What a link shows at its tail and at its head: an arrow, a circle, or none."""

    def mark(key: str, directions: tuple[str, str]) -> str:
        shape = attributes.get(key, "normal")
        if attributes["dir"] not in directions or shape == "none":
            return "none"
        return "circle" if shape == "odot" else "arrow"

    return mark("arrowtail", ("back", "both")), mark("arrowhead", ("forward", "both"))


def _spellings(drawing: _Drawing) -> tuple[dict[str, str], list[str]]:
    """The likelier name for each id, and the other names. Numbered nodes are named by their labels."""
    ids = {node: node for node in drawing.lines}
    # pyAgrum may open a label with the number: `(3) smoke`.
    labels = {node: drawing.labels.get(node, node).removeprefix(f"({node}) ").strip() or node for node in ids}
    if len(set(labels.values())) < len(labels):
        return ids, []
    if all(map(str.isdecimal, ids)):
        return labels, list(ids)
    return ids, list(labels.values())
