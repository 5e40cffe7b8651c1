"""A list of pairs or a nested matrix, as JSON has it or as Python prints it: `[('A', 'B'), ('B', 'C')]`."""

import ast
import re

from bnkl_cli.errors import InputError
from bnkl_cli.formats import json_values
from bnkl_cli.formats.graphs import objects
from bnkl_cli.formats.input_file import InputFile
from bnkl_cli.formats.source import Source
from bnkl_cli.model.dag import BareGraph

_OPENING = re.compile(r"""\s*+\[\s*+(?:\[\s*+["'\d-]|\(\s*+(?:["']|\d++\s*+,))""")
_FIX = "Write it like [('A', 'B'), ('B', 'C')], or save an edge list headed from,to."


def recognises(file: InputFile) -> bool:
    return is_literal(file.source.text)


def is_literal(text: str) -> bool:
    return bool(_OPENING.match(text))


def read(file: InputFile) -> BareGraph:
    return parsed(file.source)


def parsed(source: Source) -> BareGraph:
    value = _value(source)
    if not (isinstance(value, list) and objects.is_graph(value)):
        raise InputError(f"{source.name}: this list is neither pairs of names nor a square matrix. {_FIX}")
    return objects.graph_from(value, source.name)


def _value(source: Source) -> object:
    """None if it is neither JSON nor Python. JSON comes first, as it is read in far less memory."""
    try:
        return json_values.parse(source)
    except InputError:
        pass
    try:
        return ast.literal_eval(source.text.strip())
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        return None
