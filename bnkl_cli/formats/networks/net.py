"""Reads Hugin's NET language, with its continuous nodes."""

import re
from itertools import pairwise

import numpy as np
from lark import Token

from bnkl_cli.formats.networks.blocks import family_of
from bnkl_cli.formats.networks.builder import Builder, FamilyBuilder, clean_name
from bnkl_cli.formats.source import Source, check_nesting
from bnkl_cli.formats.syntax import STRING, Block, numbers_in, parse, start_of, unquoted, without_comments
from bnkl_cli.model.network import Network
from bnkl_cli.wording import shortened

# A node's name must be an identifier; we write any other name in this attribute.
TRUE_NAME = "bnkl_name"

_NUMBER = r"(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?(?![\w.])"
_NAME = r"[\w.]++"
_NORMAL = re.compile(
    rf"[\s(),]*+normal\s*+\(((?:[^,()]++|\(\s*+[-+]?{_NUMBER}\s*+\))*+),\s*+([-+]?{_NUMBER})\s*+\)", re.IGNORECASE
)
_TERM = re.compile(rf"([-+\s]*+)(?:({_NUMBER})(?:\s*+\*\s*+({_NAME}))?|({_NAME})(?:\s*+\*\s*+([-+]?{_NUMBER}))?)\s*+")
_OTHER_KINDS = {
    "temporal": "a temporal node of a dynamic network",
    "instance": "an instance node, which stands for another network",
    "function": "a function node, given by an expression",
}

Attributes = dict[str, Token]


def read(source: Source) -> Network:
    text = without_comments(source.text, r"%[^\n]*+") if "%" in source.text else source.text
    builder = Builder(source.name)
    blocks = parse(source, "net", text)
    _check_plain(builder, blocks)
    true_names = {}
    for block in blocks:
        if block.kind in ("discrete", "continuous"):
            token, *statements = block.tokens
            name, attributes = unquoted(token), _attributes(builder, statements)
            if block.kind == "discrete":
                builder.declare_discrete(name, _states(attributes), token.line)
            else:
                builder.declare_continuous(name, token.line)
            if TRUE_NAME in attributes:
                true_names[name] = clean_name(unquoted(_value(attributes[TRUE_NAME])))
    for block in blocks:
        if block.kind == "potential":
            header, *statements = block.tokens
            _read_potential(source, family_of(builder, header), _attributes(builder, statements))
    builder.rename(true_names)
    return builder.build()


def _check_plain(builder: Builder, blocks: list[Block]) -> None:
    for token in (token for block in blocks if block.kind in ("start", "class") for token in block.tokens):
        if token.type == "OTHER_NODE":
            kind, name, *_ = *re.findall(r"[^\s:{(]+", token.removeprefix("discrete")[:200]), "a node"
            raise builder.not_a_bayesian_network(name, _OTHER_KINDS.get(kind, kind), token.line)
    if (classes := sum(block.kind == "class" for block in blocks)) > 1:
        raise builder.error(f"the file holds {classes} classes. Save the one you want by itself.")


def _attributes(builder: Builder, statements: list[Token]) -> Attributes:
    attributes: Attributes = {}
    for token in statements:
        key = token[: token.index("=")].strip()
        if attributes.setdefault(key, token) is not token and key in ("data", "states"):
            raise builder.error(f"`{key}` is given twice. Keep one.", token.line)
    return attributes


def _value(attribute: Token) -> str:
    return attribute[attribute.index("=") + 1 : -1]


def _items(attribute: Token | None) -> list[str]:
    found = re.findall(rf'{STRING}|[^\s(),"]++', _value(attribute)) if attribute else []
    return [unquoted(item).strip() for item in found]


def _states(attributes: Attributes) -> list[str] | int:
    states = _items(attributes.get("states"))
    if any(states):
        return states
    values, subtype = _items(attributes.get("state_values")), _items(attributes.get("subtype"))
    if subtype == ["boolean"]:
        return ["false", "true"]
    if subtype == ["interval"]:
        values = [f"{low} - {high}" for low, high in pairwise(values)]
    return values or len(states)


def _read_potential(source: Source, family: FamilyBuilder, attributes: Attributes) -> None:
    if _items(attributes.get("model_data")):
        raise family.builder.not_a_bayesian_network(family.name, "given by expressions (model_data)", family.line)
    if "data" not in attributes:
        raise family.error(f"the potential of {family.name} has no data. Add `data = (...);`.")
    text = _value(attributes["data"])
    offset = start_of(attributes["data"]) + len(attributes["data"]) - len(text) - 1
    check_nesting(text, b"(", b")", source.name)
    if family.states:
        family.set_table(numbers_in(source, text, offset, "(),"), weights=True)
        return
    coefficients, variances, at = [], [], 0
    while normal := _NORMAL.match(text, at):
        coefficients.append(_linear_mean(source, family, normal[1], offset + normal.start(1)))
        variances.append(float(normal[2]))
        at = normal.end()
    if stray := re.search(r"[^\s(),]", text[at:]):
        cause = (
            f"expected normal(mean, variance) for {family.name}, like normal(1 - 0.5 * X, 2), with no other brackets."
        )
        raise source.error_at(offset + at + stray.start(), cause)
    family.set_regressions(np.array(coefficients), np.array(variances))


def _linear_mean(source: Source, family: FamilyBuilder, text: str, offset: int) -> list[float]:
    """The intercept and a slope per continuous parent."""
    columns = {family.builder.variables[i].name: column for column, i in enumerate(family.regressors, start=1)}
    coefficients, at = [0.0] * (1 + len(columns)), 0
    text = text.replace("(", " ").replace(")", " ")  # they can only be around a number
    while not at or at < len(text):
        term = _TERM.match(text, at)
        if not term or (at and not term[1].strip()):
            cause = f"the mean of {family.name} must be a plain sum of linear terms, like 1 - 0.5 * X."
            raise source.error_at(offset + at, cause)
        name = term[3] or term[4]
        if (column := columns.get(clean_name(name)) if name else 0) is None:
            cause = f"{shortened(name)} is not a continuous parent of {family.name}."
            raise source.error_at(offset + term.start(3 if term[3] else 4), cause)
        coefficients[column] += (-1) ** term[1].count("-") * float(term[2] or term[5] or 1)
        at = term.end()
    return coefficients
