import os

import numpy as np
import pytest
from conftest import SAMPLES
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import random_pair, random_spec

from bnkl_cli import kl, load
from bnkl_cli.formats.networks.builder import clean_name
from bnkl_cli.formats.networks.writing import NETWORK_FORMATS, write_network
from bnkl_cli.formats.tables.table import DataTable, written
from bnkl_cli.inference.sampling import sample_rows
from bnkl_cli.limits import Limits
from bnkl_cli.model.network import Network, Variable

PIECES = [
    *"\"'\\|,;:(){}[]%*/=<>#+-. 1aé名\n",
    "//",
    "/*",
    "table",
    "default",
    "node",
    "NA",
    "1e5",
    "bnkl_format",
    "property",
]
names = st.lists(st.sampled_from(PIECES), min_size=1, max_size=4).map("".join).map(clean_name).filter(bool)


@st.composite
def awkward_networks(draw, folder, families):
    (path := folder / "plain.net").write_text(
        str(random_pair(draw(st.sampled_from(families)), draw(st.integers(0, 50)))[0])
    )
    network = load(path)

    def distinct(count):
        return tuple(draw(st.lists(names, min_size=count, max_size=count, unique=True)))

    variables = [Variable(name, distinct(size)) for name, size in zip(distinct(len(network.nodes)), network.sizes)]
    return Network(variables, network.nodes, "awkward")


@pytest.mark.parametrize("kind", NETWORK_FORMATS)
@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_reading_back_gives_the_same_network_bit_for_bit(tmp_path_factory, kind, data):
    folder = tmp_path_factory.getbasetemp()
    network = data.draw(awkward_networks(folder, ["discrete"] + ["gaussian", "clg"] * (kind in ("net", "json"))))
    write_network(network, str(folder / "written"), kind)
    back = load(folder / "written")
    assert back.variables == network.variables
    for ours, theirs in zip(network.nodes, back.nodes):
        assert all(np.array_equal(a, b) for a, b in zip(ours, theirs))


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_sampled_rows_read_back(tmp_path_factory, data):
    folder = tmp_path_factory.getbasetemp()
    network = data.draw(awkward_networks(folder, ["clg"]))
    (rows,) = sample_rows(network, 20, 0, Limits())
    (folder / "rows").write_text("".join(written(network.variables, [rows])), "utf-8")
    (back,) = DataTable(str(folder / "rows")).chunks(network.variables, range(len(network.nodes)))
    assert all(np.array_equal(column, back.columns[i]) for i, column in rows.columns.items())


@pytest.mark.parametrize("kind", ["bif", "net"])
@pytest.mark.parametrize("seed", range(4))
def test_pyagrum_reads_what_we_write(bnkl, write, kind, seed):
    import pyagrum

    p = random_spec(np.random.default_rng(seed), {f"D{k}": 2 + k % 3 for k in range(6)}, zeros=0.2)
    bnkl("convert", write(p), f"out.{kind}")
    theirs = pyagrum.loadBN(f"out.{kind}")
    for name, node in p.items():
        for key, row in node.rows.items():
            for state, chance in row.items():
                assert theirs.cpt(name)[dict(zip((name, *node.switches), (state, *key)))] == pytest.approx(
                    chance, abs=1e-6
                )


def test_what_a_format_cannot_hold_is_refused_and_the_old_file_stays(bnkl, write):
    old = write("precious", "old.bif")
    gappy = write('{"A": {"parents": [], "prob": [null, null]}}')
    assert "continuous" in bnkl.error("convert", "clg-p.net", old)
    assert "--undefined uniform" in bnkl.error("convert", gappy, old)
    assert "--to" in bnkl.error("convert", "asia.bif", "out.xyz")
    assert "folder" in bnkl.error("convert", "asia.bif", "nowhere/out.bif")
    with open(old) as file:
        assert file.read() == "precious"


def test_a_failure_half_way_leaves_the_old_file_and_no_draft(bnkl, write, monkeypatch):
    def interrupted(*_):
        yield "half"
        raise KeyboardInterrupt

    monkeypatch.setattr("bnkl_cli.formats.networks.net.written", interrupted)
    before = set(os.listdir())
    assert "interrupted" in bnkl.error("convert", "asia.bif", "clg-p.net", exit=130)
    assert set(os.listdir()) == before
    assert kl("clg-p.net", SAMPLES / "clg-p.net").value == 0


def test_standard_output_holds_the_network_alone(bnkl, write):
    assert kl("asia.bif", write(bnkl("convert", "asia.bif", "-", "--to", "dsc").stdout)).value == 0


@pytest.mark.parametrize("kind", NETWORK_FORMATS)
def test_long_rows_are_not_rescaled_again(bnkl, write, kind):
    path = write(random_spec(np.random.default_rng(0), {"A": 100, "B": 100}, density=1))
    bnkl("convert", path, f"out.{kind}")
    assert all(np.array_equal(a.table, b.table) for a, b in zip(load(path).nodes, load(f"out.{kind}").nodes))
