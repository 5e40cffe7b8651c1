"""Inputs on which floating point cancels, each with its right value."""

import pytest
from oracle import gaussian_net

from bnkl_cli import kl


def relatively(value, share=1e-9):
    return pytest.approx(value, rel=share, abs=0)


def binary_net(**tables):
    """From `B=("A", "(0.5 0.5) (0.1 0.9)")`: each node's parents and rows."""
    text = "".join(f'node {name} {{ states = ("a" "b"); }}\n' for name in tables)
    for name, (parents, rows) in tables.items():
        text += f"potential ({name} | {parents}) {{ data = ({rows}); }}\n"
    return text


@pytest.mark.parametrize("method", ["sparse"])
@pytest.mark.parametrize(("in_p", "in_q"), [("", ""), ("A", ""), ("", "A")])
def test_close_rows_keep_their_digits(write, method, in_p, in_q):
    def network(parents, row):
        return write(binary_net(A=("", "0.5 0.5"), B=(parents, f"{row} {row}" if parents else row)))

    found = kl(network(in_p, "0.3 0.7"), network(in_q, "0.30000001 0.69999999"), method=method)
    assert found.value == relatively(1e-16 / (2 * 0.3 * 0.7), 1e-6)


def test_close_variances_keep_their_digits(write):
    p, q = (write(gaussian_net(X=f"0, {variance!r}")) for variance in (1 + 2**-30, 1.0))
    assert kl(p, q).value == relatively(2**-62)


def test_a_tiny_probability_weighs_what_it_does(write):
    def network(row, x):
        discrete = binary_net(A=("", "1 1e-300"), B=("A", f"1 0 {row}"))
        return write(f"{discrete} continuous node X {{}} potential {x}")

    p = network("0.5 0.5", "(X | A) { data = (normal(0, 1) normal(1e80, 1)); }")
    q = network("0.25 0.75", "(X) { data = normal(0, 1); }")
    assert kl(p, q).value == relatively(5e-141)
