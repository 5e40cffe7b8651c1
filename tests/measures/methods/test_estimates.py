"""Bounds, sampling and the row estimator."""

import csv
import math
from collections import Counter

import oracle
import pytest
from oracle import FAMILIES, gaussian_net, random_pair

from bnkl_cli import InputError, entropy, kl


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(12))
def test_monte_carlo_is_within_its_error(write, family, seed):
    p, q = random_pair(family, seed)
    options = {"method": "monte-carlo", "samples": 20_000, "seed": seed}
    for result, truth in (
        (entropy(write(p), **options), oracle.entropy(p)),
        (kl(write(p), write(q), **options), oracle.kl(p, q)),
    ):
        assert not result.exact
        assert result.value == pytest.approx(truth, abs=4 * result.standard_error + 1e-9)


def test_the_standard_error_has_its_closed_form(write):
    """Each row gives A²/2, whose variance is 1/2."""
    p, q = write(gaussian_net(A="0, 1", B="A, 1")), write(gaussian_net(A="0, 1", B="0, 1"))
    result = kl(p, q, method="monte-carlo", samples=1e5, seed=1)
    assert result.standard_error == pytest.approx(math.sqrt(0.5 / 100_000), rel=0.03)


@pytest.mark.parametrize("family", ["gaussian", "clg"])
@pytest.mark.parametrize("seed", range(20))
def test_the_bounds_hold(write, family, seed):
    p, q = random_pair(family, seed)
    result = kl(write(p), write(q), method="approximate", by_node=True)
    assert 0 <= result.lower <= oracle.kl(p, q) <= result.upper
    assert result.lower <= result.value <= result.upper
    assert sum(node.value for node in result.nodes) == pytest.approx(result.value)


def test_a_negative_lower_bound_is_replaced_and_said(write):
    result = kl(
        write(gaussian_net(A="0, 1", B="0, 1")), write(gaussian_net(A="0, 100", B="0, 100")), method="approximate"
    )
    assert result.lower == pytest.approx(0.01 - 1 + math.log(100))
    assert "not positive" in result.warnings[0]


def test_approximate_names_the_method_that_ran(bnkl):
    runs = {
        ("kl", "asia.bif", "asia-rough.bif"): "monte-carlo",
        ("entropy", "clg-p.net"): "monte-carlo",
        ("entropy", "gaussian-p.json"): "sparse",
    }
    for arguments, method in runs.items():
        answer = bnkl.json(*arguments, "--method", "approximate")
        assert (answer["method"], answer["exact"]) == (method, method == "sparse")
        assert method in answer["warnings"][0]


def test_a_reported_seed_repeats_the_run(bnkl):
    arguments = "kl", "clg-p.net", "clg-q.json", "--method", "monte-carlo", "--samples", "1e2"
    first = bnkl.json(*arguments)
    assert first == bnkl.json(*arguments, "--seed", first["seed"])
    assert first["value"] != bnkl.json(*arguments, "--seed", first["seed"] + 1)["value"]


@pytest.mark.parametrize("seed", [1, 3, 5])
def test_sampled_rows_follow_the_joint_table(bnkl, write, seed):
    p, _ = random_pair("discrete", seed)
    rows = csv.DictReader(bnkl("sample", write(p), "--samples", 20_000, "--seed", 0).stdout.splitlines())
    counts = Counter(frozenset(row.items()) for row in rows)
    for world, chance in p.worlds():
        assert counts.pop(frozenset(world.items()), 0) == pytest.approx(
            20_000 * chance, abs=5 * math.sqrt(20_000 * chance) + 2
        )
    assert not counts


@pytest.mark.parametrize("family", FAMILIES)
def test_empirical_on_saved_rows_equals_monte_carlo(bnkl, write, family):
    p, q = map(write, random_pair(family, 1))
    bnkl("sample", p, "--samples", 12_000, "--seed", 7, "-o", "rows.csv.gz")
    read, drawn = kl(p, q, data="rows.csv.gz"), kl(p, q, method="monte-carlo", samples=12_000, seed=7)
    assert (read.method, read.samples) == ("empirical", 12_000)
    assert (read.value, read.standard_error) == pytest.approx((drawn.value, drawn.standard_error))


def test_a_reversed_arc_uses_the_rows_own_value_and_warns(write):
    p, q = write(gaussian_net(A="0, 1", B="A, 1")), write(gaussian_net(B="0, 2", A="0.5 * B, 0.5"))
    result = kl(p, q, data=write("A,B\n1,3\n"), by_node=True)
    assert result.nodes[0].value == pytest.approx(-0.5 + 0.5 * math.log(0.5) + 0.25)
    assert result.standard_error == math.inf
    assert "own value" in result.warnings[0]


def test_empirical_needs_only_the_parents_columns(write):
    p, q = write(gaussian_net(A="0, 1", B="A, 1")), write(gaussian_net(A="0, 1", B="0, 1"))
    assert kl(p, q, data=write("A\n1\n3\n")).value == pytest.approx(2.5)
    with pytest.raises(InputError, match="no column for A"):
        kl(p, q, data=write("B\n1\n3\n"))


def test_a_zero_that_no_row_met_is_not_passed_over(write):
    head = "variable A { type discrete [2] {x, y}; } variable B { type discrete [2] {x, y}; } "
    head += "probability (A) { table 0.999999, 0.000001; } probability (B | A) { (x) 0.5, 0.5; (y) "
    result = kl(write(head + "0.5, 0.5; }"), write(head + "1, 0; }"), method="monte-carlo", samples=10, seed=0)
    assert result.value == 0
    assert "infinite" in result.warnings[0] and "standard error of 0" in result.warnings[1]
