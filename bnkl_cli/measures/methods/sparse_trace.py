"""The trace of `--method sparse`."""

import math

import numpy as np

from bnkl_cli.inference.gaussian.components import Components
from bnkl_cli.inference.gaussian.residuals import request_for
from bnkl_cli.inference.gaussian.routes import plan_for
from bnkl_cli.inference.local import expectation, normal_entropy
from bnkl_cli.limits import CELL_BYTES
from bnkl_cli.measures.determinism import exact_nodes
from bnkl_cli.measures.methods import sparse_discrete_trace as discrete
from bnkl_cli.measures.methods import sparse_gaussian_trace as gaussian
from bnkl_cli.measures.methods.sparse import changed_nodes
from bnkl_cli.measures.notation import (
    MOST_COLUMNS,
    MOST_NODES,
    braced,
    by_configuration,
    closed,
    quantity,
    term_steps,
    weighted_sum,
)
from bnkl_cli.measures.reference import Reference
from bnkl_cli.measures.steps import Equation, Part, Step
from bnkl_cli.measures.terms import Terms
from bnkl_cli.model.network import Array, Network, Scope, switches_of
from bnkl_cli.wording import byte_size, counted, magnitude

MOST_COMPONENTS_LISTED = 1024
ENTROPY_TERM = "term = H(X | its parents)"
KL_TERM = "term = E_P[ log P(X | parents in P) − log Q(X | parents in Q) ]"


def sparse_steps(reference: Reference, q: Network | None, terms: Terms) -> list[Step]:
    p, formula = reference.network, KL_TERM if q else ENTROPY_TERM
    if len(p.discrete) > MOST_NODES or len(p.gaussian) > MOST_NODES:
        steps = [plan_step(reference, q), *term_steps(p, q, terms.values, range(len(p.nodes)), formula)]
        return closed(steps, quantity(q), terms.total)
    steps = discrete_steps(reference, q, terms)
    if p.gaussian:
        switches = switches_of(p, q or p)
        listable = bool(p.discrete) and math.prod(p.shape(switches)) <= MOST_COMPONENTS_LISTED
        if not q:
            steps.append(gaussian.entropy_step(reference))
            steps += [_entropy_components(reference, switches)] if listable else []
        elif listable and not exact_nodes(p, q):
            steps.append(_kl_components(reference, q, switches))
        elif not p.discrete and len(p.nodes) <= MOST_COLUMNS and not exact_nodes(p, q):
            steps += gaussian.kl_steps(p, q)
        else:
            steps += [plan_step(reference, q), *term_steps(p, q, terms.values, list(p.gaussian), formula)]
    return closed(steps, quantity(q), terms.total)


def discrete_steps(reference: Reference, q: Network | None, terms: Terms) -> list[Step]:
    p = reference.network
    if len(p.discrete) > MOST_NODES:
        return term_steps(p, q, terms.values, list(p.discrete), KL_TERM if q else ENTROPY_TERM)
    if not p.discrete:
        return []
    return discrete.kl_steps(reference, q) if q else discrete.entropy_steps(reference)


def plan_step(reference: Reference, q: Network | None) -> Step:
    p, effort = reference.network, reference.marginals.effort
    parts: list[Part] = [f"P has {counted(len(p.nodes), 'node')}: too many to show the tables and matrices."]
    changed = changed_nodes(p, q) if q else []
    if q and len(changed) < len(p.nodes):
        parts.append(f"The same in P and Q, and so adding 0: {counted(len(p.nodes) - len(changed), 'node')}.")
    if effort.sweeps:
        parts.append(
            f"The marginals of the discrete nodes took {counted(effort.sweeps, 'sweep')} over their ancestors, with "
            f"{counted(effort.steps, 'contraction')}: {magnitude(effort.work)} cells of work, and at most "
            f"{byte_size(effort.peak_cells * CELL_BYTES)} of tables."
        )
    if q and (requests := [request_for(p, q, i) for i in changed if i in p.gaussian]):
        plan = plan_for(reference.marginals, requests)
        count = magnitude(math.prod(p.shape(plan.components.switches), start=1.0))
        route = f"sparse triangular solves{f' in each of {count} components' * bool(p.discrete)}"
        if plan.walks:
            route = f"moments carried forward in {counted(len(plan.walks), 'walk')}"
            route += f", in place of {count} components" * bool(p.discrete)
        parts.append(f"The cheapest plan for the Gaussian terms is {route}: {magnitude(plan.work)} cells of work.")
    elif p.gaussian and not q:
        parts.append("A Gaussian node's entropy is ½ log(2π σ²) + ½, averaged over its discrete parents.")
    return Step("The plan", "", parts)


def component_parts(p: Network, switches: Scope, weights: Array, values: Array, label: str) -> tuple[list[Part], float]:
    """The components with their weights and values, and their weighted sum."""
    total = expectation(weights, values)
    note = (
        f"The Gaussian nodes depend on {braced(p.names_of(switches))}: {counted(weights.size, 'distinct component')}."
    )
    table = by_configuration("", p.variables, switches, weights, [("weight", weights), (label, values)])
    return [note, *table, Equation(f"{label}(X_G | X_D)", weighted_sum(weights, values), total)], total


def _entropy_components(reference: Reference, switches: Scope) -> Step:
    p = reference.network
    values = sum(normal_entropy(node.variance).take(p.rows_of(node.switches, switches)) for node in p.gaussian.values())
    parts, _ = component_parts(p, switches, reference.marginals.of(switches).ravel(), np.asarray(values), "H")
    return Step("The same, component by component", "H(X_G | X_D) = Σ P(d) H(X_G | d)", parts)


def _kl_components(reference: Reference, q: Network, switches: Scope) -> Step:
    p = reference.network
    components = Components(reference.marginals, [request_for(p, q, i) for i in p.gaussian])
    weights = reference.marginals.of(switches).ravel()
    values = np.zeros_like(weights)
    values[weights > 0] = np.concatenate(
        [components.kl_terms(q, components.nodes, slab).sum(axis=0) for slab in components.slabs()]
    )
    parts, total = component_parts(p, switches, weights, values, "KL")
    return Step("The Gaussian components", "KL(X_G | X_D) = Σ P(d) KL(P given d ‖ Q given d)", parts, total)
