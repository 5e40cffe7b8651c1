"""Tells a network file's format from its content, and reads it. Each reader is imported only when needed."""

import os
import re
from importlib import import_module

from bnkl_cli.errors import InputError
from bnkl_cli.formats.source import Source, decoded, display_name, read_bytes
from bnkl_cli.model.network import Network
from bnkl_cli.progress import Task

_R_FILE = re.compile(rb"RD[XAB][23]\r?\n|[XB]\n[\0\2\3]\0\0|A\r?\n[23]\r?\n")
_FIRST_WORD = re.compile(r"(?:\s++|//[^\n]*+|%[^\n]*+|/\*[\s\S]*?\*/)*+(\w++|.)?")
_DECLARATION = re.compile(r'//[^\n]*+|/\*[\s\S]*?(?:\*/|\Z)|"[^"\n]*+"|\b(variable|node)\s[^{};\n]{0,200}+\s*+\{')
_BY_FIRST_WORD = {
    "<": "xml",
    "{": "json",
    "[": "json",
    "belief": "dsc",
    "variable": "bif",
    **dict.fromkeys(("net", "class", "continuous", "discrete", "potential", "decision", "utility"), "net"),
}
_KNOWN_FORMATS = "BIF, Hugin NET, DSC, XMLBIF, XDSL, bnlearn's .rds, .rda and JSON, and pgmpy's Gaussian JSON"


def read_network(path: str) -> Network:
    """`path#name` picks one of several networks in an .rda."""
    chosen = None
    if "#" in path and not os.path.exists(path) and os.path.exists(path.rpartition("#")[0]):
        path, _, chosen = path.rpartition("#")
    name = display_name(path)
    Task(f"Reading {name}")
    data = read_bytes(path)
    if _R_FILE.match(data):
        from bnkl_cli.formats.networks import r_binary

        return r_binary.read(data, name, chosen)
    if chosen is not None:
        raise InputError(f"{name}: only an R workspace holds networks by name. Leave out #{chosen}.")
    source = decoded(data, name)
    del data
    kind = _format_of(source)
    if kind == "xml":
        return _read_xml(source)
    if kind == "json":
        return _read_json(source)
    return import_module(f"bnkl_cli.formats.networks.{kind}").read(source)


def _format_of(source: Source) -> str:
    first = _FIRST_WORD.match(source.text)
    assert first
    word = first[1]
    if word is None:
        raise InputError(f"{source.name}: the file is empty, apart from comments.")
    if word in _BY_FIRST_WORD:
        return _BY_FIRST_WORD[word]
    if word in ("network", "probability"):
        declaration = next(filter(None, (found[1] for found in _DECLARATION.finditer(source.text))), None)
        return "dsc" if declaration == "node" else "bif"
    if word == "node":
        return "net" if re.search(r"\b(potential\s*\(|states\s*=)", source.text) else "dsc"
    if hint := re.search(r"\.(bif|net|dsc)(\.gz)?$", source.name.lower()):
        return hint[1]  # its parser can say what it expected
    raise source.error_at(first.start(1), f"this is not a network in a format that bnkl reads: {_KNOWN_FORMATS}.")


def _read_xml(source: Source) -> Network:
    from bnkl_cli.formats import xml_tree
    from bnkl_cli.formats.networks import xdsl, xmlbif

    root = xml_tree.parse(source)
    if root.tag not in ("bif", "smile"):
        raise root.error(f"this XML is <{root.tag}>, not XMLBIF's <BIF> or GeNIe's <smile>.")
    return xmlbif.read(root) if root.tag == "bif" else xdsl.read(root)


def _read_json(source: Source) -> Network:
    from bnkl_cli.formats import joint_json, json_values, r_values
    from bnkl_cli.formats.networks import bn_fit, pgmpy_json

    document = json_values.parse(source)
    try:
        if isinstance(document, dict):
            if joint_json.recognises(document):
                raise InputError(f"{source.name}: this is a joint distribution. Make it a network with bnkl decompose.")
            if pgmpy_json.recognises(document):
                return pgmpy_json.read(document, source.name)
            if r_values.is_serialized(document):
                document = r_values.from_serialized(document)
        return bn_fit.read(document, source.name)
    except json_values.WrongShape as error:
        raise InputError(f"{source.name}: {error}.") from None
