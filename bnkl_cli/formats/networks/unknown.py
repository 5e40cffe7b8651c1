"""Says what a file is, when it is no network that bnkl reads."""

from bnkl_cli.errors import InputError
from bnkl_cli.formats import joint_json
from bnkl_cli.formats.input_file import InputFile
from bnkl_cli.formats.networks.catalogue import FORMATS_READ
from bnkl_cli.formats.r_values import is_graph


def refusal(file: InputFile) -> InputError:
    if file.syntax == "xml":
        return file.xml.error(f"this XML is <{file.xml.tag}>, not XMLBIF's <BIF> or GeNIe's <smile>.")
    if file.syntax == "json" and joint_json.recognises(file.json):
        return InputError(f"{file.name}: this is a joint distribution. Make it a network with bnkl decompose.")
    if file.syntax in ("json", "r"):
        return _other_objects(file)
    if not file.first_word:
        return InputError(f"{file.name}: the file is empty, apart from comments.")
    cause = f"this is not a network in a format that bnkl reads: {FORMATS_READ}."
    return file.source.error_at(file.first_word_at, cause)


def _other_objects(file: InputFile) -> InputError:
    if file.chosen is not None:
        return InputError(f"{file.name}: it holds no network named {file.chosen}; it has none.")
    has_graph = any(map(is_graph, file.r_objects.values()))
    found = "a bnlearn graph with no parameters" if has_graph else "no network that bnkl knows"
    return InputError(
        f"{file.name}: it holds {found}. Save the result of bnlearn's bn.fit(), or pgmpy's Gaussian JSON."
    )
