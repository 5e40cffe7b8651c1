"""Lists of names. Writers leave blanks, brackets and commas unquoted, so the declarations decide where a name ends."""

import re
from collections.abc import Container

from bnkl_cli.formats.networks.builder import Builder
from bnkl_cli.formats.source import Line
from bnkl_cli.formats.syntax import STRING, unquoted
from bnkl_cli.model.names import clean_name
from bnkl_cli.wording import listed, shortened

_BOUND = r"\s*+[-+]?(?:[\d.]++(?:[eE][-+]?\d++)?|[iI]nf)\s*+"
INTERVAL = rf"[(\[\]]{_BOUND}[,;]{_BOUND}[)\]\[]"  # as pandas, R and pyAgrum label their bins
_MOST_WORDS_IN_NAME = 30


def split_names(text: str, expected: int | None = None) -> list[str]:
    """A list of names: split on commas if it has any, else on blanks, unless that gives an unexpected number."""
    if '"' in text:
        bare = r'[^\s,"][^,"]*+' if "," in re.sub(STRING, "", text) else r'[^\s"]++'
        return [unquoted(name) for name in re.findall(f"{STRING}|{bare}", text)]
    names = list(filter(None, map(str.strip, text.split(",")))) if "," in text else text.split()
    if expected is None or len(names) == expected:
        return names
    for name_pattern in (rf"(?:{INTERVAL}|\([^()]*+\)|[^,])++", rf"(?:{INTERVAL}|[^\s,])++"):
        whole_names = list(filter(None, map(str.strip, re.findall(name_pattern, text))))
        if len(whole_names) == expected:
            return whole_names
    return names


def known_names(builder: Builder, text: str, known: Container[str], line: Line) -> list[str] | None:
    """The way to cut `text`, at blanks and commas, into known names; None if there is none. Two ways are refused."""
    words = list(re.finditer(r"[^\s,]++", text))
    # For each word, the words before which a name that starts there may end, with the rest readable too.
    ends: dict[int, list[int]] = {len(words): []}

    def name(start: int, end: int) -> str:
        return clean_name(text[words[start].start() : words[end - 1].end()])

    for start in reversed(range(len(words))):
        reach = range(start + 1, min(start + _MOST_WORDS_IN_NAME, len(words)) + 1)
        if found := [end for end in reach if end in ends and name(start, end) in known]:
            ends[start] = found
    if 0 not in ends:
        return None
    names = []
    start = 0
    while start < len(words):
        if len(ends[start]) > 1:
            choices = listed(name(start, end) for end in ends[start])
            cause = f"the list {shortened(text.strip())} can be read in two ways"
            raise builder.error(f"{cause}, as each of these is a name: {choices}. Rename one.", line)
        names.append(name(start, ends[start][0]))
        start = ends[start][0]
    return names


def split_family(builder: Builder, header: str, line: Line, *, has_commas: bool) -> tuple[list[str], list[str]]:
    """The names before and after the bar of `(child | parents)`.

    In a format that `has_commas` between the parents, a text with none is first tried as one name.
    """
    declared = builder.positions

    def names(text: str, *, may_be_one: bool) -> list[str]:
        if may_be_one and text.strip() in declared:
            return [text.strip()]
        pieces = split_names(text)
        is_delimited = '"' in text or "," in text
        if (is_delimited or not builder.has_blanks_in_names) and all(piece in declared for piece in pieces):
            return pieces
        if '"' not in text and (found := known_names(builder, text, declared, line)):
            return found
        # Blanks inside a piece separate names too, unless the piece is itself a name.
        return [name for piece in pieces for name in ([piece] if piece in declared else piece.split())]

    inside = header[1:-1]
    bar = (re.sub(STRING, lambda found: " " * len(found[0]), inside) if '"' in inside else inside).find("|")
    if bar >= 0:
        return names(inside[:bar], may_be_one=True), names(inside[bar + 1 :], may_be_one=has_commas)
    members = names(inside, may_be_one=True)
    return members[:1], members[1:]
