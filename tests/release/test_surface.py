"""All that was released is still there."""

import json
from pathlib import Path

import pytest
from surface import surface

RELEASED = json.loads(Path(__file__).with_name("surface.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def today():
    return surface(RELEASED["runs"])


@pytest.mark.parametrize(("kind", "name"), [(kind, name) for kind in ("flags", "python") for name in RELEASED[kind]])
def test_flags_and_python_names(today, kind, name):
    assert set(RELEASED[kind][name].split()) <= set(today[kind][name].split())


@pytest.mark.parametrize("run", RELEASED["runs"])
def test_exits_keys_and_columns(today, run):
    old, new = RELEASED["runs"][run], today["runs"][run]
    assert new["exit"] == old["exit"]
    assert set(old["keys"].split()) <= set(new["keys"].split())
    assert not old["columns"] or f"{new['columns']},".startswith(f"{old['columns']},")
