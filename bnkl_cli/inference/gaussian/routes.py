"""Expectations over a network's Gaussian nodes, by components or by forward moments, whichever costs less."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from bnkl_cli.errors import LimitError
from bnkl_cli.inference.discrete.marginals import Marginals
from bnkl_cli.inference.gaussian.components import Components
from bnkl_cli.inference.gaussian.forward import Part, follow
from bnkl_cli.inference.gaussian.moments import Moments, Request, accumulated
from bnkl_cli.inference.gaussian.residuals import request_for, residual
from bnkl_cli.inference.gaussian.walk import CALL_WORK, CALLS_PER_READING, Walk, plan_walk
from bnkl_cli.inference.local import normal_kl
from bnkl_cli.model.network import Network
from bnkl_cli.progress import Task

TASK = "Exact inference on the Gaussian nodes"
LEAST_WALK_WORK = 2 * CALLS_PER_READING * CALL_WORK  # per request, planning included
TRUSTED_ERROR = 1e-10  # relative to the sum of the terms, or to 1


class GaussianPlan(NamedTuple):
    components: Components
    walks: list[Walk]  # if there are none, the components are cheaper
    work: float
    peak_cells: float


def plan_for(marginals: Marginals, requests: Sequence[Request]) -> GaussianPlan:
    limits, components = marginals.limits, Components(marginals, requests)
    fits = components.peak_cells <= limits.max_cells
    best = GaussianPlan(components, [], components.work, components.peak_cells)
    # Looking past the limit lets a refusal say how much would be needed.
    budget = min(components.work if fits else math.inf, 1000 * limits.max_work)
    for batches in ([requests], [[request] for request in requests]):
        if budget > LEAST_WALK_WORK * len(requests) and (walks := _walks(marginals, batches, budget)):
            work = sum(walk.work for walk in walks)
            best = GaussianPlan(components, walks, work, max(walk.peak_cells for walk in walks))
            budget = work if work > 10 * LEAST_WALK_WORK * len(requests) else 0  # or it is mostly overhead
    limits.check(TASK, cells=0, work=best.work)
    limits.check(TASK, cells=best.peak_cells, work=0)
    return best


def _walks(marginals: Marginals, batches: Sequence[Sequence[Request]], budget: float) -> list[Walk] | None:
    network, limits, walks = marginals.network, marginals.limits, []
    for batch in batches:
        walk = plan_walk(network, batch, limits.max_cells, budget, from_marginal=False)
        if network.discrete and walk.work > 10 * LEAST_WALK_WORK * len(walk.stops):
            other = plan_walk(network, batch, limits.max_cells, min(budget, walk.work), from_marginal=True)
            if other.work < walk.work and math.prod(network.shape(other.start)) <= limits.max_cells / 4:
                walk = other
        walks.append(walk)
        budget -= walk.work + CALL_WORK * len(network.nodes)
        # If the first few are dear, the rest will be too, and planning them all could take minutes.
        if budget < 0 or (len(walks) == 64 and sum(w.work for w in walks) / 64 * len(batches) > 4 * budget):
            return None
    return walks


def _parts(plan: GaussianPlan, marginals: Marginals) -> Iterator[Part]:
    marginals.prepare([walk.start for walk in plan.walks])
    task = Task("Carrying moments forward", plan.work)
    for walk in plan.walks:
        yield from follow(walk, marginals, task)


def family_moments(marginals: Marginals, requests: Sequence[Request]) -> list[Moments]:
    if not requests:
        return []
    plan = plan_for(marginals, requests)
    with np.errstate(all="ignore"):
        if plan.walks:
            totals: dict[Request, Moments] = {}
            for request, rows, part in _parts(plan, marginals):
                count = math.prod(marginals.network.shape(request.switches))
                totals[request] = accumulated(totals.get(request), part, rows, count)
            found = [totals[request] for request in requests]
        else:
            found = plan.components.moments()
    for request, moments in zip(requests, found):
        check_finite(moments.covariances.sum() + moments.means.sum(), marginals.network, request.variables[0])
    return [moments._replace(weights=moments.weights / moments.weights.sum()) for moments in found]


def kl_terms(marginals: Marginals, q: Network, nodes: Sequence[int]) -> tuple[dict[int, float], list[str]]:
    """E[log p − log q] for each of the nodes, which must be in P's topological order; and any warnings."""
    p, limits = marginals.network, marginals.limits
    plan, warnings = plan_for(marginals, [request_for(p, q, i) for i in nodes]), []
    components, by_components = plan.components, not plan.walks
    with np.errstate(all="ignore"):
        if plan.walks:
            terms, error = _walked_terms(plan, marginals, q)
            if not error <= TRUSTED_ERROR * max(1.0, abs(sum(terms.values()))):
                # Nearly collinear parents cancel in a covariance matrix, but not in the components.
                by_components = components.work <= limits.max_work and components.peak_cells <= limits.max_cells
                if not by_components:
                    warnings.append(f"Some parents are nearly collinear, so rounding may add about {error:.1g} nats.")
        if by_components:
            totals = sum(components.kl_terms(q, nodes, slab) @ slab.weights for slab in components.slabs())
            terms = dict(zip(nodes, np.asarray(totals).tolist()))
    for i, term in terms.items():
        check_finite(term, p, i)
    return terms, warnings


def _walked_terms(plan: GaussianPlan, marginals: Marginals, q: Network) -> tuple[dict[int, float], float]:
    """The terms, and the likely rounding error of their sum."""
    sums: dict[int, tuple[Any, Any, Any]] = {}
    for request, rows, moments in _parts(plan, marginals):
        found, weights = residual(marginals.network, q, request, rows, moments), moments.weights
        terms = normal_kl(found.p_variance, found.q_variance, found.shift**2 + found.extra_variance)
        sizes = found.variance_size / np.where(found.q_variance > 0, found.q_variance, np.inf)
        mass, term, size = sums.get(request.variables[0], (0.0, 0.0, 0.0))
        sums[request.variables[0]] = mass + weights.sum(), term + weights @ terms, size + weights @ sizes
    error = np.finfo(float).eps * math.hypot(*(size / mass for mass, _, size in sums.values()))
    return {i: float(term / mass) for i, (mass, term, _) in sums.items()}, float(error)


def check_finite(number: float, network: Network, i: int) -> None:
    if not math.isfinite(number):
        raise LimitError(
            f"{network.source}: at {network.names[i]} the numbers pass 1e308, the limit of floating point. "
            "Rescale the variables, or check for slopes that multiply up along a path."
        )
