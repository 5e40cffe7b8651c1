"""Reads R's .rds and .rda files through `rdata`, with no R installed."""

import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, parse_data

from bnkl_cli.errors import BnklError, InputError, LimitError
from bnkl_cli.formats.json_values import WrongShape
from bnkl_cli.formats.r_values import r_array, r_list, r_strings
from bnkl_cli.formats.source import ELSE_WINDOWS_1252, MAX_NESTING, too_deep
from bnkl_cli.wording import magnitude

MAX_SEQUENCE_CELLS = 20_000_000
_HEXADECIMAL = re.compile(rb"^-?0x[0-9a-f.]++p[-+]\d++(?=\r?$)", re.MULTILINE)
_USED_ATTRIBUTES = ("names", "dim", "dimnames")


def objects_in(data: bytes, source: str) -> dict[str, Any]:
    """The objects of a decompressed file by name, as `r_values` describes them. That of an .rds is named ""."""
    try:
        return _objects(data, source)
    except BnklError:
        raise
    except RecursionError:
        raise LimitError(f"{source}: it has too many objects, or too deep. Save the network alone.") from None
    except Exception as error:  # rdata reports damage through whatever breaks first
        cause = "it is damaged, or also holds a kind of object that bnkl cannot read"
        if isinstance(error, WrongShape):
            cause = str(error)
        raise InputError(f"{source}: cannot read this R file: {cause}. Save the network alone, with saveRDS.") from None


def _objects(data: bytes, source: str) -> dict[str, Any]:
    is_workspace = data.startswith(b"RD")
    if data.startswith((b"A", b"RDA")):
        # With `ascii = NA`, R writes its numbers in hexadecimal, which rdata does not read.
        data = _HEXADECIMAL.sub(lambda number: b"%r" % float.fromhex(number[0].decode()), data)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        extension = ".rda" if is_workspace else ".rds"
        root = parse_data(data, extension=extension, altrep_constructor_dict=_bounded_sequences(source)).object
    found = _pairs(root) if is_workspace else {"": root}
    return {name: _converted(value, source, 0) for name, value in found.items()}


def _bounded_sequences(source: str) -> dict[bytes, Callable[[Any], Any]]:
    """R stores 1:n in a few bytes, which must not be let grow without bound."""
    cells = 0.0

    def bounded(expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def expand_within_limit(state: Any) -> Any:
            nonlocal cells
            cells += abs(state.value[0])
            if not cells <= MAX_SEQUENCE_CELLS:
                raise LimitError(
                    f"{source}: its sequences hold {magnitude(cells)} numbers, and the limit is "
                    f"{magnitude(MAX_SEQUENCE_CELLS)}. Save the network alone, with saveRDS."
                )
            return expand(state)

        return expand_within_limit

    return {
        name: bounded(expand) if name.startswith(b"compact") else expand for name, expand in DEFAULT_ALTREP_MAP.items()
    }


def _pairs(pairlist: Any) -> dict[str, Any]:
    found = {}
    while pairlist is not None and pairlist.info.type.name == "LIST":
        symbol = pairlist.tag.referenced_object or pairlist.tag
        value, pairlist = pairlist.value
        found[_text(symbol.value)] = value
    return found


def _text(characters: Any) -> str:
    if characters.value is None:
        return "NA"
    return characters.value.decode("latin-1" if characters.info.gp & CharFlags.LATIN1 else "utf-8", ELSE_WINDOWS_1252)


def _converted(item: Any, source: str, depth: int) -> Any:
    if depth > MAX_NESTING:
        raise too_deep(source)
    kind = item.info.type.name
    if kind not in ("STR", "VEC", "REAL", "INT", "LGL"):
        return None
    found = _pairs(item.attributes)
    attributes = {key: _converted(found[key], source, depth + 1) for key in _USED_ATTRIBUTES if key in found}
    if kind == "STR":
        return r_strings([_text(characters) for characters in item.value], attributes)
    if kind == "VEC":
        return r_list([_converted(inner, source, depth + 1) for inner in item.value], attributes)
    values = np.ma.filled(item.value.astype(float), np.nan)
    # R's NA is a signalling NaN, on which NumPy would warn.
    return r_array(np.where(np.isnan(values), np.nan, values), attributes)
