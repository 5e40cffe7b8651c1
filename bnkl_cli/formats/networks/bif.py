"""Reads the Bayesian Interchange Format."""

import re

from lark import Token

from bnkl_cli.formats.networks import blocks
from bnkl_cli.formats.networks.builder import Builder
from bnkl_cli.formats.networks.labelled_rows import LabelledRows
from bnkl_cli.formats.source import Source
from bnkl_cli.formats.syntax import parse, without_c_comments
from bnkl_cli.model.network import Network

_NOISY_MAX = re.compile(r'property\s+"?function\s*=?\s*max\b')
_ROW_IN_PROPERTY = re.compile(r'(?:[^(]*+\()++[^()"]*+\)[\s\d.,eE+-]*\d[\s.]*;')


def read(source: Source) -> Network:
    found = parse(source, "bif", without_c_comments(source.text))
    builder = blocks.declared(source, (block for block in found if block.kind == "variable"))
    for block in found:
        if block.kind == "probability":
            _read_distribution(source, builder, *block.tokens)
    return builder.build()


def _read_distribution(source: Source, builder: Builder, header: Token, *statements: Token) -> None:
    family = blocks.family_of(builder, header)
    if any(token.type == "PROPERTY" and _NOISY_MAX.match(token) for token in statements):
        raise builder.not_a_bayesian_network(family.name, "a noisy-MAX node that lists only some rows", header.line)
    for token in statements:
        if token.type == "PROPERTY" and _ROW_IN_PROPERTY.fullmatch(token):
            raise builder.error(f"a property of {family.name} runs into a row. End it with ';'.", token.line)
    if tables := [token for token in statements if token.type == "TABLE"]:
        if len(tables) > 1 or any(token.type == "ROWS" for token in statements):
            raise family.error(f"{family.name} has a table and further rows, which may contradict it. Keep one.")
        family.set_table(blocks.numbers_after_keyword(source, tables[0]), child_slowest=True)
        return
    rows = LabelledRows(family)
    for token in statements:
        if token.type == "ROWS":
            blocks.add_run(source, rows, token)
        elif token.type == "DEFAULT":
            rows.set_default(blocks.numbers_after_keyword(source, token), token.line)
    rows.finish()
