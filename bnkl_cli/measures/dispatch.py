"""Runs the method that was asked for, and assembles the result."""

import math
import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat
from typing import NamedTuple

from bnkl_cli.measures.determinism import exact_nodes
from bnkl_cli.measures.methods import sparse
from bnkl_cli.measures.reference import Reference
from bnkl_cli.measures.result import Method, Result, Unit, converted
from bnkl_cli.measures.terms import Terms, cause_count, causes, node_term
from bnkl_cli.model.data import Data, Rows
from bnkl_cli.model.network import Network
from bnkl_cli.model.repair import smoothed, with_placeholders
from bnkl_cli.wording import listed

DEFAULT_SAMPLES = 10_000


class Settings(NamedTuple):
    method: Method = "sparse"
    data: Data | None = None
    samples: int | None = None
    seed: int | None = None
    unit: Unit = "nats"
    by_node: bool = False
    trace: bool = False
    smooth: float | None = None


def fresh_seed() -> int:
    return int.from_bytes(os.urandom(4)) >> 1


def measure(reference: Reference, q: Network | None, settings: Settings) -> Result:
    """KL(P ‖ Q) for a Q aligned with P, or the entropy of P if there is none."""
    q = smoothed(q, settings.smooth) if q and settings.smooth else q
    networks = [reference.as_read, *([q] if q else [])]
    method, warnings = _method_to_run(reference.network, q, settings)
    if method == "global":
        from bnkl_cli.measures.methods import global_ as dense

        dense.check_fits(reference.network, q or reference.network, reference.limits)
    blank = Result(
        quantity="kl" if q else "entropy", value=0.0, family=reference.network.family, method=method, exact=True
    )
    if method in ("empirical", "monte-carlo"):
        warnings += reference.check_defined_quickly(*networks)
        result = _from_rows(reference, networks, settings, blank)
    else:
        for network in networks:
            reference.check_defined(network)
        run = {"sparse": _sparse, "global": _global, "approximate": _approximate}[method]
        result = run(reference, with_placeholders(q) if q else None, settings, blank)
    warnings = [*(warning for network in networks for warning in network.warnings), *warnings, *result.warnings]
    return converted(replace(result, warnings=tuple(dict.fromkeys(warnings))), settings.unit)


def _method_to_run(p: Network, q: Network | None, settings: Settings) -> tuple[Method, list[str]]:
    method, warnings = settings.method, []
    if method == "approximate" and (p.family == "discrete" or (not q and p.family == "clg")):
        method = "monte-carlo"
        warnings.append("The paper's bounds are for the KL of Gaussian nodes, so approximate ran monte-carlo.")
    elif method == "approximate" and not q:
        method = "sparse"
        warnings.append("The entropy of a Gaussian network has a closed form, so approximate ran sparse.")
    elif method in ("approximate", "global") and (exact := exact_nodes(p, q or p)):
        warnings.append(f"The variance of {listed(p.names_of(exact))} is 0, which {method} cannot take, so sparse ran.")
        method = "sparse"
    if settings.method not in ("monte-carlo", "approximate") and (settings.samples, settings.seed) != (None, None):
        warnings.append(f"--samples and --seed were not used: --method {method} draws no rows.")
    if settings.data and method != "empirical":
        warnings.append(f"--data was not used: --method {method} reads no rows.")
    return method, warnings


def _with_terms(result: Result, p: Network, q: Network | None, terms: Terms, settings: Settings) -> Result:
    result = replace(result, value=terms.total, warnings=(*result.warnings, *terms.warnings))
    if terms.faults:
        result = replace(result, causes=causes(p, terms.faults), cause_count=cause_count(terms.faults))
    if settings.by_node:
        result = replace(
            result, nodes=tuple(node_term(p, q, i, value) for i, value in enumerate(terms.values.tolist()))
        )
    return result


def _exact_terms(reference: Reference, q: Network | None, settings: Settings, blank: Result) -> tuple[Result, Terms]:
    terms = sparse.kl_terms(reference, q) if q else sparse.entropy_terms(reference)
    result = _with_terms(blank, reference.network, q, terms, settings)
    if q and settings.by_node:
        from bnkl_cli.measures.projection import split

        structure, parameters, by_node, warnings = split(reference, q, terms)
        nodes = tuple(node._replace(parameters=part) for node, part in zip(result.nodes, by_node or repeat(None)))
        warnings = (*result.warnings, *warnings)
        result = replace(result, nodes=nodes, structure=structure, parameters=parameters, warnings=warnings)
    return result, terms


def _sparse(reference: Reference, q: Network | None, settings: Settings, blank: Result) -> Result:
    result, terms = _exact_terms(reference, q, settings, blank)
    if settings.trace:
        from bnkl_cli.measures.methods.sparse_trace import sparse_steps

        result = replace(result, steps=tuple(sparse_steps(reference, q, terms)))
    return result


def _global(reference: Reference, q: Network | None, settings: Settings, blank: Result) -> Result:
    from bnkl_cli.measures.methods import global_ as dense

    p = reference.network
    found = dense.kl(p, q) if q else dense.entropy(p)
    # The global distribution knows nothing of nodes, so terms and causes come from the local ones.
    result = _exact_terms(reference, q, settings, blank)[0] if settings.by_node or found.total == math.inf else blank
    result = replace(result, value=found.total, warnings=(*result.warnings, *found.warnings))
    if settings.trace:
        from bnkl_cli.measures.methods.global_trace import global_steps

        result = replace(result, steps=tuple(global_steps(p, q, found)))
    return result


def _approximate(reference: Reference, q: Network | None, settings: Settings, blank: Result) -> Result:
    from bnkl_cli.measures.methods.approximate import approximate_kl

    assert q
    terms, lower, upper = approximate_kl(reference, q)
    result = _with_terms(replace(blank, exact=False, lower=lower, upper=upper), reference.network, q, terms, settings)
    if settings.trace:
        from bnkl_cli.measures.methods.approximate_trace import approximate_steps

        result = replace(result, steps=tuple(approximate_steps(reference, q, terms)))
    return result


def _from_rows(reference: Reference, networks: list[Network], settings: Settings, blank: Result) -> Result:
    from bnkl_cli.inference.sampling import sample_rows
    from bnkl_cli.measures.methods import empirical as estimates

    p, q = reference.network, with_placeholders(networks[1]) if networks[1:] else None
    data = settings.data if blank.method == "empirical" else None
    seed = None if data else fresh_seed() if settings.seed is None else settings.seed

    def chunks(columns: set[int]) -> Iterator[Rows]:
        count = settings.samples or DEFAULT_SAMPLES
        rows = data.chunks(p.variables, columns) if data else sample_rows(p, count, seed or 0, reference.limits)
        return estimates.refusing_undefined(rows, *networks)

    by_own_value: set[int] = set()
    if q:
        estimator = estimates.KLEstimator(p, q, data.name if data else "")
        found, by_own_value = estimator.estimate(chunks(estimator.columns)), estimator.by_own_value
    else:
        found = estimates.estimate_entropy(p, chunks(estimates.entropy_columns(p)))
    warnings = list(data.warnings) if data else []
    if data and by_own_value:
        warnings.append(
            f"The closed form does not hold for {listed(p.names_of(sorted(by_own_value)))}: a parent in Q descends "
            "from the node in P. There, log p − log q of each row's own value was used."
        )
    if data and found.terms.faults:
        warnings.append(
            f"{data.name}: these rows make the KL infinite. If P cannot give them, its own KL may be finite."
        )
    blank = replace(blank, exact=False, warnings=tuple(warnings), seed=seed)
    result = replace(
        _with_terms(blank, p, q, found.terms, settings), standard_error=found.standard_error, samples=found.samples
    )
    if settings.trace:
        from bnkl_cli.measures.methods.empirical_trace import estimate_steps

        result = replace(result, steps=tuple(estimate_steps(p, q, found, by_own_value)))
    return result
