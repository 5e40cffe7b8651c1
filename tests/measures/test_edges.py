"""Zeros, undefined rows, variances of 0, and numbers at the ends of floating point."""

import json
import math

import pytest
from oracle import gaussian_net

from bnkl_cli import InputError, LimitError, entropy, kl

METHODS = ["sparse", "global", "approximate", "monte-carlo"]


def fit_json(a, b_given_a):
    columns = [row or [None, None] for row in b_given_a]
    nodes = {"A": {"parents": [], "prob": a}, "B": {"parents": ["A"], "prob": list(zip(*columns))}}
    return json.dumps({name: node | {"states": ["x", "y"]} for name, node in nodes.items()})


@pytest.mark.parametrize("method", METHODS)
def test_an_unreachable_undefined_row_does_not_matter(write, method):
    p, q = write(fit_json([1, 0], [[0.5, 0.5], None])), write(fit_json([1, 0], [[0.25, 0.75], None]))
    assert entropy(p, method=method).value == pytest.approx(math.log(2))
    assert kl(p, q, method=method).value == pytest.approx(0.5 * math.log(2) + 0.5 * math.log(2 / 3))


@pytest.mark.parametrize("method", METHODS)
def test_a_reachable_undefined_row_is_refused_however_rare(write, method):
    gappy, whole = (write(fit_json([1 - 1e-9, 1e-9], [[0.5, 0.5], row])) for row in (None, [0.5, 0.5]))
    for p, q in ((gappy, whole), (whole, gappy)):
        with pytest.raises(InputError, match=r"B given A = y is undefined.*1e-09.*undefined=.uniform"):
            kl(p, q, method=method)
        filled = kl(p, q, method=method, undefined="uniform")
        assert filled.value == 0
        assert any("uniform" in warning for warning in filled.warnings)


def test_a_reachable_undefined_regression_is_refused_even_when_filling(write):
    x = {"parents": ["A"], "coefficients": [[0, None]], "sd": [1, None]}
    path = write(json.dumps({"A": {"parents": [], "prob": [0.5, 0.5], "states": ["x", "y"]}, "X": x}))
    with pytest.raises(InputError, match="regression of X given A = y"):
        entropy(path, undefined="uniform")


def test_smoothing_follows_its_formula_and_says_so(write):
    p, q = write(fit_json([0.5, 0.5], [[1, 0], [1, 0]])), write(fit_json([1, 0], [[1, 0], [1, 0]]))
    assert kl(p, q).value == math.inf
    result = kl(p, q, smooth=0.1)
    assert result.value == pytest.approx(0.5 * math.log(0.5 / 0.95) + 0.5 * math.log(0.5 / 0.05) - math.log(0.95))
    assert "smoothed" in result.warnings[0]


def test_a_probability_that_underflows_is_still_reachable(write):
    def chain(last):
        text = "".join(f"variable X{k} {{ type discrete [2] {{on, off}}; }}\n" for k in range(9))
        text += "".join(f"probability (X{k} | X{k - 1}) {{ (on) 1e-60, 1; (off) 0, 1; }}\n" for k in range(1, 8))
        return write(text + f"probability (X0) {{ table 1, 0; }} probability (X8 | X7) {{ (on) {last}; (off) 0, 1; }}")

    for method in ("sparse", "global"):
        assert kl(chain("0.5, 0.5"), chain("0, 1"), method=method).value == math.inf


@pytest.mark.parametrize("method", METHODS)
def test_a_variance_of_zero_makes_the_entropy_minus_infinity(write, method):
    result = entropy(write(gaussian_net(A="0, 1", B="2 * A, 0")), method=method)
    assert result.value == -math.inf
    assert any("variance of B is 0" in warning for warning in result.warnings)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("in_p", "in_q", "kind"),
    [
        ("2 * A, 0", "2 * A, 0", None),
        ("2 * A, 0", "2 * A, 1", "exact-in-p"),
        ("2 * A, 1", "2 * A, 0", "exact-in-q"),
        ("2 * A, 0", "2.0000001 * A, 0", "exact-in-q"),
        ("2 * A, 0", "1e-7 + 2 * A, 0", "exact-in-q"),
    ],
)
def test_determinism(write, method, in_p, in_q, kind):
    result = kl(write(gaussian_net(A="0, 1", B=in_p)), write(gaussian_net(A="1, 1", B=in_q)), method=method)
    assert result.value == (math.inf if kind else pytest.approx(0.5))
    assert [(cause.node, cause.kind, cause.mass) for cause in result.causes] == [("B", kind, 1)] * bool(kind)


@pytest.mark.parametrize("method", ["sparse", "monte-carlo"])
def test_the_same_constraint_written_two_ways_adds_nothing(write, method):
    p, q = (write(gaussian_net(A="0, 1", B="0.1 * A, 0", C=c)) for c in ("3 * B, 0", "0.3 * A, 0"))
    assert kl(p, q, method=method).value == 0


@pytest.mark.parametrize("method", ["sparse", "monte-carlo"])
def test_networks_degenerate_in_different_ways_are_refused(write, method):
    p, q = write(gaussian_net(A="0, 1", B="2 * A, 0")), write(gaussian_net(B="0, 4", A="0.5 * B, 0"))
    with pytest.raises(InputError, match="degenerate, in different ways"):
        kl(p, q, method=method)


def test_an_unreachable_variance_of_zero_does_not_matter(write):
    head = 'node S { states = ("a" "b"); } continuous node X {} potential (S) { data = (1 0); }'
    p, q = (write(f"{head} potential (X | S) {{ data = (normal({m}, 1) normal({m}, 0)); }}") for m in (0, 1))
    assert entropy(p).value == pytest.approx(0.5 * math.log(2 * math.pi * math.e))
    assert kl(p, q).value == pytest.approx(0.5)


def test_structure_is_infinite_where_no_regression_on_q_can_be_exact(write):
    p, q = write(gaussian_net(A="0, 1", B="2 * A, 0")), write(gaussian_net(A="0, 1", B="0, 4"))
    assert kl(p, q, by_node=True).structure == math.inf


@pytest.mark.parametrize("method", ["sparse", "global"])
def test_determinants_that_would_underflow_are_no_trouble(write, method):
    p, q = (write(gaussian_net(**{f"X{k}": f"0, {variance}" for k in range(100)})) for variance in (1e-20, 2e-20))
    assert entropy(p, method=method).value == pytest.approx(50 * math.log(2 * math.pi * math.e * 1e-20))
    assert kl(p, q, method=method).value == pytest.approx(50 * (math.log(2) - 0.5))


@pytest.mark.parametrize("method", METHODS)
def test_overflow_is_refused_and_never_nan(write, method):
    p = gaussian_net(X0="1, 1", **{f"X{k}": f"1e100 * X{k - 1}, 1" for k in range(1, 6)})
    with pytest.raises(LimitError, match="1e308"):
        kl(write(p), write(p.replace("1e100", "2")), method=method)


def test_global_refuses_a_matrix_too_near_singular_to_trust(write):
    path = write(gaussian_net(A="0, 1", B="A, 1e-14"))
    with pytest.raises(LimitError, match=r"singular.*sparse"):
        entropy(path, method="global")
    assert entropy(path).value == pytest.approx(math.log(2 * math.pi * math.e * 1e-7))


@pytest.mark.parametrize("method", ["sparse", "monte-carlo"])
def test_rounding_in_an_exact_equation_is_not_a_violation(write, method):
    p, q = (
        write(gaussian_net(X="2, 0.7", Z="0.3 + 0.3 * X, 1", Y=f"{mean}, 0"))
        for mean in ("0.3 * X", "0.29999999999999993 * X + 6.8e-17 * Z")
    )
    assert kl(p, q, method=method).value == 0


def test_a_ratio_of_variances_may_underflow(write):
    value = kl(write(gaussian_net(X="0, 1e-300")), write(gaussian_net(X="0, 1e100"))).value
    assert value == pytest.approx(200 * math.log(10) - 0.5)
