"""A Mermaid flowchart of how Q's arcs differ from P's."""

import math
import re
from collections.abc import Collection, Sequence

from bnkl_cli.measures.result import NodeTerm, arcs_by_change
from bnkl_cli.wording import figure, printable, shortened

MOST_NODES = 20
MOST_ARCS = 100  # Mermaid refuses more than 500
_SHADES = ("#ffffff", "#fee8c8", "#fdd49e", "#fdbb84", "#fc8d59")
_ARCS = {
    "missing": ("-. missing .->", "#cf222e"),
    "extra": ("== extra ==>", "#0969da"),
    "reversed": ("-- reversed -->", "#8250df"),
    "kept": ("-->", "#8c959f"),
}


def diagram(nodes: Sequence[NodeTerm], faint: Collection[str] = ()) -> tuple[str, str]:
    """The diagram's source, and a caption. The `faint` nodes stay white, whatever their terms."""
    shown = _most_different(nodes)
    ids = {node.name: f"n{at}" for at, node in enumerate(shown)}
    sizes = {node.name: 0.0 if node.name in faint else node.value for node in shown}
    largest = max(sizes.values())
    lines = []
    for node in shown:
        label = f"{_label(node.name)}<br/>{figure(node.value, 4)}"
        lines.append(f'{ids[node.name]}["{label}"]:::shade{_shade(sizes[node.name], largest)}')
    by_change = arcs_by_change(shown)
    arcs = [(change, parent, child) for change in _ARCS for parent, child in by_change[change] if parent in ids]
    for change, parent, child in arcs[:MOST_ARCS]:
        tail, head = (child, parent) if change == "reversed" else (parent, child)
        arrow, _ = _ARCS[change]
        lines.append(f"{ids[tail]} {arrow} {ids[head]}")
    for change, (_, colour) in _ARCS.items():
        if links := [str(at) for at, arc in enumerate(arcs[:MOST_ARCS]) if arc[0] == change]:
            lines.append(f"linkStyle {','.join(links)} stroke:{colour},stroke-width:2px")
    lines += [f"classDef shade{at} fill:{fill},stroke:#57606a,color:#000000" for at, fill in enumerate(_SHADES)]
    caption = "Darker nodes add more to the KL. Grey arcs are kept, and reversed ones point as in Q."
    if len(shown) < len(nodes):
        caption += f" Shown: the {len(shown)} of {len(nodes):,} nodes around the largest terms."
    if len(arcs) > MOST_ARCS:
        caption += f" Shown: {MOST_ARCS} of their {len(arcs)} arcs."
    return "\n  ".join(["flowchart TD", *lines]), caption


def _most_different(nodes: Sequence[NodeTerm]) -> list[NodeTerm]:
    """The worst nodes, each with its parents, changed ones first."""
    chosen: dict[str, None] = {}
    for node in sorted(nodes, key=lambda node: -node.value):
        changed = (*node.missing_parents, *node.extra_parents, *node.reversed_parents, *node.reversed_children)
        chosen |= dict.fromkeys((node.name, *changed, *node.kept_parents))
        if len(chosen) >= MOST_NODES:
            break
    names = set(list(chosen)[:MOST_NODES])
    return [node for node in nodes if node.name in names]


def _shade(value: float, largest: float) -> int:
    if value <= 0:
        return 0
    share = 1.0 if value == math.inf else value / largest
    return math.ceil(share * (len(_SHADES) - 1)) if share > 0.01 else 0


def _label(name: str) -> str:
    """Entity codes for all ASCII punctuation, which Mermaid might read as syntax, HTML or Markdown."""
    text = shortened(printable(name), 40).replace("$$", "$\N{WORD JOINER}$\N{WORD JOINER}")  # or it opens a formula
    return re.sub(r"[!-/:-@\[-`{-~]", lambda found: f"#{ord(found[0])};", text)
