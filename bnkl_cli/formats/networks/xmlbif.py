"""Reads XMLBIF 0.2 and 0.3."""

from bnkl_cli.formats.input_file import InputFile
from bnkl_cli.formats.networks.builder import Builder
from bnkl_cli.formats.networks.labelled_rows import LabelledRows
from bnkl_cli.model.network import Network


def recognises(file: InputFile) -> bool:
    return file.xml.tag in ("bif", "network")


def read(file: InputFile) -> Network:
    network = file.xml if file.xml.tag == "network" else file.xml.one("network")
    builder = Builder(file.name)
    for variable in network.all("variable"):
        name = variable.one("name").text
        for kind in (variable.attributes.get("type", "nature"), *(tag.text for tag in variable.all("type"))):
            if kind.lower() in ("decision", "utility"):
                raise builder.not_a_bayesian_network(name, kind.lower(), variable.line)
            if kind.lower() not in ("nature", "chance", "discrete"):
                raise builder.not_a_bayesian_network(name, f"a node of the type {kind}", variable.line)
        builder.declare_discrete(name, [state.text for state in variable.all("outcome", "value")], variable.line)
    for block in network.all("definition", "probability"):
        family = builder.family(block.one("for").text, [parent.text for parent in block.all("given")], block.line)
        if block.all("table") and not block.all("entry"):
            # The version attribute is often absent or wrong, but only 0.2 calls the block PROBABILITY.
            family.set_table(block.one("table").numbers(), child_slowest=block.tag == "probability")
            continue
        rows = LabelledRows(family)
        for entry in block.all("entry"):
            rows.add([state.text for state in entry.all("value")], entry.one("table").numbers(), entry.line)
        for default in block.all("default"):
            rows.set_default(default.one("table").numbers(), default.line)
        rows.finish()
    return builder.build()
