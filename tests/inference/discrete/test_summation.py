"""Any list of factors, against sums of logarithms over the whole table."""

import math

import numpy as np
import pytest
from scipy.special import logsumexp

from bnkl_cli.inference.discrete import planner
from bnkl_cli.inference.discrete.conditionals import conditional_tables, steep_log_sum
from bnkl_cli.inference.discrete.factors import from_logs, joint_logs
from bnkl_cli.inference.discrete.summation import log_sum, summed_down
from bnkl_cli.limits import Limits

COUNT = 9
EVERY = tuple(range(COUNT))
LISTED = {variable: variable for variable in EVERY}


def random_factors(seed, spread):
    """Their entries span e**±spread, and some are 0."""
    random = np.random.default_rng(seed)
    sizes = random.integers(2, 4, COUNT).tolist()
    scopes = [tuple(random.choice(COUNT, random.integers(1, 4), replace=False).tolist()) for _ in range(12)]
    tables = []
    for scope in scopes + [(variable,) for variable in EVERY]:
        logs = random.uniform(-spread, spread, [sizes[variable] for variable in scope])
        logs.flat[1:] = np.where(random.random(logs.size - 1) < 0.1, -math.inf, logs.flat[1:])
        tables.append((scope, logs))
    states = np.indices(sizes)
    whole = sum(logs[tuple(states[list(scope)])] for scope, logs in tables)
    return [from_logs(*table) for table in tables], sizes, whole


@pytest.mark.parametrize("limits", [Limits(), Limits(max_memory=1200)], ids=["free", "tight"])
@pytest.mark.parametrize("spread", [1, 200, 5000])
@pytest.mark.parametrize("seed", range(6))
def test_sums_neither_underflow_nor_overflow(seed, spread, limits, monkeypatch):
    monkeypatch.setattr(planner, "RETRY_THRIFT", 0.1)
    factors, sizes, whole = random_factors(seed, spread)
    assert log_sum(factors, sizes, limits, LISTED) == pytest.approx(logsumexp(whole), rel=1e-12, abs=1e-11)
    steep = steep_log_sum([factor.log_table() for factor in factors], (0, 1), sizes, Limits(), LISTED)
    assert steep == pytest.approx(logsumexp(whole, axis=EVERY[2:]), rel=1e-12, abs=1e-10)
    found = summed_down(factors, {0, 1}, sizes, limits, LISTED)
    logs = joint_logs([factor.log_table() for factor in found], (0, 1), sizes)
    assert logs == pytest.approx(logsumexp(whole, axis=EVERY[2:]), rel=1e-12, abs=1e-10)


@pytest.mark.parametrize("seed", range(6))
def test_conditional_tables_give_the_same_distribution(seed):
    factors, sizes, whole = random_factors(seed, 3)
    states = np.indices(sizes)
    nodes = conditional_tables(factors, sizes, Limits(), LISTED)
    joint = math.prod(node.table[tuple(states[[*node.parents, i]])] for i, node in nodes.items())
    assert joint == pytest.approx(np.exp(whole - logsumexp(whole)))


def test_a_variable_that_one_factor_alone_holds_is_summed_out():
    random = np.random.default_rng(0)
    tables = [(scope, random.normal(size=(2, 2))) for scope in [(3, 2), (2, 0), (2, 1)]]
    factors, sizes = [from_logs(*table) for table in tables], [2] * 4
    whole = joint_logs(tables, (0, 1, 2, 3), sizes)
    (found,) = summed_down(factors, {3}, sizes, Limits(), LISTED)
    assert found.logs() == pytest.approx(logsumexp(whole, axis=(0, 1, 2)))
    assert log_sum(factors, sizes, Limits(), LISTED) == pytest.approx(logsumexp(whole))
