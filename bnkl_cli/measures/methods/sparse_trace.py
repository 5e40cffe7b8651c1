"""The trace of `--method sparse`."""

import math

import numpy as np

from bnkl_cli.inference.gaussian.components import Components
from bnkl_cli.inference.gaussian.residuals import request_for
from bnkl_cli.inference.gaussian.routes import plan_for
from bnkl_cli.inference.local import expectation, normal_entropy
from bnkl_cli.limits import CELL_BYTES
from bnkl_cli.measures.determinism import exact_nodes
from bnkl_cli.measures.methods import sparse_discrete_trace, sparse_gaussian_trace
from bnkl_cli.measures.methods.sparse import changed_nodes
from bnkl_cli.measures.notation import (
    MOST_COLUMNS,
    MOST_NODES,
    both_graphs,
    braced,
    by_configuration,
    closed,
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


def entropy_steps(reference: Reference, terms: Terms) -> list[Step]:
    p = reference.network
    if _too_large(p):
        steps = [_entropy_plan(reference), *term_steps({"parents": p}, terms.values, range(len(p.nodes)), ENTROPY_TERM)]
        return closed(steps, "H(P)", terms.total)
    steps = sparse_discrete_trace.entropy_steps(reference) if p.discrete else []
    if p.gaussian:
        steps.append(sparse_gaussian_trace.entropy_step(reference))
        if _has_few_components(p, switches_of(p)):
            steps.append(_entropy_components(reference, switches_of(p)))
    return closed(steps, "H(P)", terms.total)


def kl_steps(reference: Reference, q: Network, terms: Terms) -> list[Step]:
    p = reference.network
    if _too_large(p):
        steps = [_kl_plan(reference, q), *term_steps(both_graphs(p, q), terms.values, range(len(p.nodes)), KL_TERM)]
    else:
        steps = discrete_kl_steps(reference, q, terms) + _gaussian_kl_steps(reference, q, terms)
    return closed(steps, "KL(P ‖ Q)", terms.total)


def _too_large(p: Network) -> bool:
    return len(p.discrete) > MOST_NODES or len(p.gaussian) > MOST_NODES


def _has_few_components(p: Network, switches: Scope) -> bool:
    return bool(p.discrete) and math.prod(p.shape(switches)) <= MOST_COMPONENTS_LISTED


def discrete_kl_steps(reference: Reference, q: Network, terms: Terms) -> list[Step]:
    p = reference.network
    if len(p.discrete) > MOST_NODES:
        return term_steps(both_graphs(p, q), terms.values, list(p.discrete), KL_TERM)
    return sparse_discrete_trace.kl_steps(reference, q) if p.discrete else []


def _gaussian_kl_steps(reference: Reference, q: Network, terms: Terms) -> list[Step]:
    p = reference.network
    if not p.gaussian:
        return []
    if not exact_nodes(p, q):
        if _has_few_components(p, switches_of(p, q)):
            return [_kl_components(reference, q, switches_of(p, q))]
        if not p.discrete and len(p.nodes) <= MOST_COLUMNS:
            return sparse_gaussian_trace.kl_steps(p, q)
    return [_kl_plan(reference, q), *term_steps(both_graphs(p, q), terms.values, list(p.gaussian), KL_TERM)]


def _size_note(p: Network) -> str:
    return f"P has {counted(len(p.nodes), 'node')}: too many to show the tables and matrices."


def _effort_notes(reference: Reference) -> list[Part]:
    effort = reference.marginals.effort
    if not effort.sweeps:
        return []
    return [
        f"The marginals of the discrete nodes took {counted(effort.sweeps, 'sweep')} over their ancestors, with "
        f"{counted(effort.steps, 'contraction')}: {magnitude(effort.work)} cells of work, and at most "
        f"{byte_size(effort.peak_cells * CELL_BYTES)} of tables."
    ]


def _entropy_plan(reference: Reference) -> Step:
    parts = [_size_note(reference.network), *_effort_notes(reference)]
    if reference.network.gaussian:
        parts.append("A Gaussian node's entropy is ½ log(2π σ²) + ½, averaged over its discrete parents.")
    return Step("The plan", "", parts)


def _kl_plan(reference: Reference, q: Network) -> Step:
    p = reference.network
    parts: list[Part] = [_size_note(p)]
    changed = changed_nodes(p, q)
    if len(changed) < len(p.nodes):
        parts.append(f"The same in P and Q, and so adding 0: {counted(len(p.nodes) - len(changed), 'node')}.")
    parts += _effort_notes(reference)
    if requests := [request_for(p, q, i) for i in changed if i in p.gaussian]:
        plan = plan_for(reference.marginals, requests)
        count = magnitude(math.prod(p.shape(plan.components.switches), start=1.0))
        if plan.walks:
            route = f"moments carried forward in {counted(len(plan.walks), 'walk')}"
            if p.discrete:
                route += f", in place of {count} components"
        else:
            route = "sparse triangular solves"
            if p.discrete:
                route += f" in each of {count} components"
        parts.append(f"The cheapest plan for the Gaussian terms is {route}: {magnitude(plan.work)} cells of work.")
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
