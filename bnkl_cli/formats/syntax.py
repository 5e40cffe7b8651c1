"""What the formats with a grammar share: Lark parsing, comments, quoting, and lists of numbers."""

import os
import re
import zlib
from functools import cache
from typing import NamedTuple

import numpy as np
from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from bnkl_cli.formats.source import Source
from bnkl_cli.model.network import Array
from bnkl_cli.wording import shortened

STRING = r'"(?:[^"\\]++|\\[\s\S])*+"'
NUMBER = r"(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?(?![\w.])"  # without its sign
C_COMMENT = r"(?<![a-z]:)//[^\n]*+|/\*[\s\S]*?(?:\*/|\Z)"  # but for the slashes of a URL

_TERMINALS_IN_WORDS = {
    "ATTRIBUTE": "an attribute that ends in ';'",
    "BELIEF_NETWORK": "'belief network'",
    "DEFAULT": "'default'",
    "FAMILY": "a node and its parents in round brackets",
    "HEADING": "a block",
    "LINK": "'->'",
    **dict.fromkeys(("NAME", "WORD", "NUMERAL", "STRING", "HTML"), "a name"),
    "PROPERTY": "'property'",
    "ROWS": "a row like '(a, b) 0.5, 0.5;'",
    "TABLE": "'table'",
    "TYPE": "a type like 'discrete [ 2 ] { a, b }'",
    "_CLOSE": "'}'",
    "_NODE": "'node'",
    "_OPEN": "'{'",
    "_PROBABILITY": "'probability'",
    "_VARIABLE": "'variable'",
}


@cache
def _parser(grammar: str) -> Lark:
    package = os.path.dirname(os.path.dirname(__file__))
    # A wheel carries the grammars inside the package; a checkout keeps them beside it.
    root = package if os.path.isdir(os.path.join(package, "grammars")) else os.path.dirname(package)
    path = os.path.join(root, "grammars", f"{grammar}.lark")
    return Lark.open(path, parser="lalr", maybe_placeholders=False, cache=_cache_file(path))


def _cache_file(grammar_path: str) -> str | bool:
    """Compiling a grammar is a sixth of a small run. Lark checks its cache, and rebuilds one that is stale."""
    folder = os.path.join(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "bnkl")
    try:
        if os.path.isabs(folder):
            os.makedirs(folder, mode=0o700, exist_ok=True)
            if not hasattr(os, "getuid") or os.stat(folder).st_uid == os.getuid():  # the cache is a pickle
                return os.path.join(folder, f"grammar-{zlib.crc32(os.fsencode(grammar_path)):08x}")
    except OSError:
        pass
    return False


class Block(NamedTuple):
    """A match of the grammar's rule `kind`, without the blocks inside it."""

    kind: str
    tokens: list[Token]


def _flattened(tree: Tree[Token]) -> list[Block]:
    blocks = [Block(tree.data, [child for child in tree.children if isinstance(child, Token)])]
    return blocks + [block for child in tree.children if isinstance(child, Tree) for block in _flattened(child)]


def parse(source: Source, grammar: str, text: str) -> list[Block]:
    """The blocks of `text`, which is the source's with the comments blanked out."""
    return _flattened(parse_tree(source, grammar, text))


def parse_tree(source: Source, grammar: str, text: str) -> Tree[Token]:
    parser = _parser(grammar)
    try:
        return parser.parse(text)
    except UnexpectedToken as error:
        at_end = error.token.type == "$END"
        offset = len(text.rstrip()) if at_end else start_of(error.token)
        expected = error.accepts
    except UnexpectedCharacters as error:
        at_end = False
        offset = error.pos_in_stream or 0
        expected = error.allowed
    choices = sorted(
        {
            _TERMINALS_IN_WORDS.get(name) or f"'{parser.get_terminal(name).pattern.value}'"
            for name in expected
            if name not in ("$END", "CLASSES", "OTHER_NODE", "PROSE", "ROW")
        }
    )
    found = "the file ends too soon" if at_end else f"this is not valid {grammar.upper()}"
    raise source.error_at(offset, f"{found}; expected {' or '.join(choices)}.")


def without_comments(text: str, comment: str, string: str = STRING) -> str:
    """The text with blanks for its comments, so that every position stays where it was."""

    def blanked(match: re.Match[str]) -> str:
        found = match[0]
        return found if found[0] == '"' else "\n".join(" " * len(line) for line in found.split("\n"))

    # The closing quote is optional, or an open string would be scanned again from each quote inside it.
    return re.sub(f"{string}?|{comment}", blanked, text)


def without_c_comments(text: str) -> str:
    if "/" not in text:
        return text
    # A string stops at the end of its line here, so that a lone quote in a property hides no comment.
    return without_comments(text, C_COMMENT, r'"(?:[^"\\\n]++|\\.)*+"')


def unquoted(name: str) -> str:
    name = name.strip()
    if len(name) < 2 or name[0] != '"' or name[-1] != '"':
        return name
    return re.sub(r'\\(["\\])', r"\1", name[1:-1]) if "\\" in name else name[1:-1]


def quoted(name: str) -> str:
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def as_numbers(words: list[str], text: str) -> Array:
    """The words of `text` as floats, with NaN for R's NA. Raises ValueError."""
    if "_" in text:  # Python would read 1_0 as ten
        raise ValueError(text)
    return np.array(["nan" if word == "NA" else word for word in words] if "NA" in text else words, float)


def numbers_in(source: Source, text: str, offset: int, separators: str = ",") -> Array:
    """The numbers in `text`, which stands at `offset` in the source."""
    for separator in separators:
        text = text.replace(separator, " ")
    try:
        return as_numbers(text.split(), text)
    except ValueError:
        word = next(word for word in re.finditer(r"\S+", text) if not _is_number(word[0]))
    expected = "a number or ';'" if separators else "a number"
    raise source.error_at(offset + word.start(), f"expected {expected}, but found {shortened(word[0], 30)}.")


def _is_number(word: str) -> bool:
    try:
        as_numbers([word], word)
    except ValueError:
        return False
    return True


def start_of(token: Token) -> int:
    return token.start_pos or 0
