"""Files that a release wrote open whole, and its seeds keep their rows."""

import csv

import pytest
from conftest import DATA

from bnkl_cli import kl, load

WRITTEN = DATA / "format-1"


@pytest.mark.parametrize("name", ["network.json", "network.net"])
def test_a_network_with_gaussian_nodes(name):
    assert kl(DATA / "ferry.net", WRITTEN / name).value == 0


def test_a_joint_distribution(bnkl):
    bnkl("decompose", WRITTEN / "joint.json", "--dag", DATA / "ferry.net", "-o", "back.json")
    assert kl(DATA / "ferry.net", "back.json").value == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("extension", ["json", "bif", "net", "dsc"])
def test_awkward_states(extension):
    network = load(WRITTEN / f"awkward.{extension}")
    assert [variable.states for variable in network.variables][:2] == [
        ("None", "?", "NA", "a b"),
        ("-1", "<5", "=x", "1.0"),
    ]
    assert network.nodes[1].table[1, 2].tolist() == pytest.approx([0.1, 0.7, 0.1, 0.1])


@pytest.mark.parametrize(("name", "count"), [("awkward", 30), ("network", 10)])
def test_rows(bnkl, name, count):
    network, table = WRITTEN / f"{name}.json", WRITTEN / f"{name}.csv"
    record = bnkl.json("entropy", network, "--data", table)
    assert record["samples"] == count
    assert not [warning for warning in record["warnings"] if "missing" in warning]

    def cells(text):
        return [cell for row in csv.reader(text.splitlines()) for cell in row]

    drawn = bnkl("sample", network, "--samples", count, "--seed", 1).stdout
    for new, old in zip(cells(drawn), cells(table.read_text("utf-8")), strict=True):
        assert new == old or float(new) == pytest.approx(float(old), rel=1e-12)
