"""The `key = value;` statements of a block, as NET and Netica's files have them."""

from collections.abc import Container, Iterable

from lark import Token

from bnkl_cli.formats.networks.builder import Builder
from bnkl_cli.formats.syntax import start_of

Attributes = dict[str, Token]


def attributes_of(builder: Builder, statements: Iterable[Token], unique: Container[str]) -> Attributes:
    """The statements by key. The first counts, and a second is refused for the keys that are `unique`."""
    attributes: Attributes = {}
    for token in statements:
        key = token[: token.index("=")].strip()
        if attributes.setdefault(key, token) is not token and key in unique:
            raise builder.error(f"`{key}` is given twice. Keep one.", token.line)
    return attributes


def value_of(attribute: Token) -> str:
    return attribute[attribute.index("=") + 1 : -1]


def value_offset(attribute: Token) -> int:
    """Where the value starts in the file."""
    return start_of(attribute) + attribute.index("=") + 1
