"""The Gaussian nodes of a small network, from their local distributions."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnkl_cli.inference.composing import factors
from bnkl_cli.inference.local import expectation, normal_entropy
from bnkl_cli.measures.methods.global_ import NormalKL
from bnkl_cli.measures.notation import (
    MOST_COLUMNS,
    MOST_COMPONENTS,
    added,
    by_configuration,
    conditioned,
    heaviest,
    left_out,
    matrix,
    partial_order,
    short,
    states_in,
    tidy,
    weighted_sum,
)
from bnkl_cli.measures.reference import Reference
from bnkl_cli.measures.steps import Equation, Grid, Part, Step
from bnkl_cli.model.network import Array, Network, Scope, Variable

KL_FORMULA = "KL = ½ [ tr(Σ'⁻¹ Σ) + (μ' − μ)ᵀ Σ'⁻¹ (μ' − μ) − N + log (det Σ' / det Σ) ]"


class Cholesky(NamedTuple):
    """A purely Gaussian network in its topological order."""

    names: list[str]
    means: Array
    factor: Array
    inverse: Array

    @property
    def log_determinant(self) -> np.float64:
        return 2 * np.log(self.factor.diagonal()).sum()


def cholesky_of(network: Network) -> Cholesky:
    (means,), (factor,) = factors(network, ())
    order = network.order
    inverse = np.eye(len(means))
    for i, node in network.gaussian.items():
        inverse[i, list(node.regressors)] = -node.coefficients[1:]
        inverse[i] /= math.sqrt(node.variance) or math.nan
    return Cholesky(network.names_of(order), means[order], factor[np.ix_(order, order)], inverse[np.ix_(order, order)])


def mean_equations(network: Network, label: str = "E") -> list[Equation]:
    (means,), _ = factors(network, ())
    equations = []
    for i in network.order:
        intercept, *slopes = network.gaussian[i].coefficients
        terms = [f" + {short(slope)}·{short(means[j])}" for slope, j in zip(slopes, network.parents[i])]
        working = short(intercept) + "".join(terms) if terms else ""
        equations.append(Equation(f"{label}({network.names[i]})", working, means[i].item()))
    return equations


def entropy_step(reference: Reference) -> Step:
    p = reference.network
    parts: list[Part] = []
    for i, node in p.gaussian.items():
        weights = reference.marginals.of(node.switches)
        entropies = normal_entropy(node.variance)
        working = f"½ log(2π·{short(node.variance.flat[0])}) + ½"
        if node.switches:
            columns = [("P(π)", weights), ("σ²", node.variance), ("entropy", entropies)]
            parts += by_configuration(p.names[i], p.variables, node.switches, weights, columns)
            working = weighted_sum(weights, entropies)
        parts.append(Equation(f"H({conditioned(p, i)})", working, expectation(weights, entropies)))
    values = [part.value for part in parts if isinstance(part, Equation)]
    total = Equation("H(X_G | X_D)" if p.discrete else "H(P)", added(values), sum(values))
    formula = "H(X | Π) = ½ log(2π σ²) + ½"
    if p.discrete:
        formula = "H(X | Π) = Σ P(π) [ ½ log(2π σ²) + ½ ], over the discrete parents' states"
    return Step("The entropy of the Gaussian nodes", formula, [*parts, total], total.value)


class Factors:
    """Two purely Gaussian networks by their Cholesky factors, and the steps from these to the KL."""

    def __init__(self, p: Network, q: Network) -> None:
        self._p, self._q = p, q
        self._ours, self._theirs = cholesky_of(p), cholesky_of(q)
        in_order_of_q = [p.position[i] for i in q.order]
        self._reordered = self._ours.factor[np.ix_(in_order_of_q, in_order_of_q)]
        self._product = self._theirs.inverse @ self._reordered
        self._means = self._ours.means[in_order_of_q]
        self._gap = self._theirs.means - self._means
        self._scaled_gap = self._theirs.inverse @ self._gap
        self.pieces = NormalKL(
            trace=np.square(self._product).sum(),
            quadratic=self._scaled_gap @ self._scaled_gap,
            log_ratio=np.asarray(self._theirs.log_determinant - self._ours.log_determinant),
            size=len(p.nodes),
        )

    def opening_steps(self) -> list[Step]:
        p, q = self._p, self._q
        ours, theirs = self._ours, self._theirs
        orders = [f"P: {partial_order(p, p.gaussian)}", f"Q: {partial_order(q, q.gaussian)}"]
        determinants = [
            determinant(name, f"({'·'.join(map(short, side.factor.diagonal()))})²", side.log_determinant)
            for name, side in (("Σ", ours), ("Σ'", theirs))
        ]
        return [
            Step("Topological orders", "", orders),
            Step(
                "The means μ of P and μ' of Q",
                "E(X) = intercept + Σ β E(parent)",
                [*mean_equations(p), *mean_equations(q, "E'")],
            ),
            Step(
                "The Cholesky factors C of P and C' of Q",
                "row of X = Σ β (row of parent), with σ on the diagonal; then Σ = C Cᵀ",
                [matrix("C", ours.names, ours.factor), matrix("C'", theirs.names, theirs.factor)],
            ),
            Step("The determinants", "det Σ = (Π diagonal of C)²", determinants),
            Step(
                "The inverse of C', read off Q's regressions",
                "C'⁻¹ = D'^(−1/2) (I − B')",
                [matrix("C'⁻¹", theirs.names, theirs.inverse)],
            ),
        ]

    def trace_step(self) -> Step:
        parts: list[Part] = [
            matrix("C*", self._theirs.names, self._reordered),
            matrix("C'⁻¹ C*", self._theirs.names, self._product),
            Equation("tr(Σ'⁻¹ Σ)", "", float(self.pieces.trace)),
        ]
        return Step("The trace", "tr(Σ'⁻¹ Σ) = ‖C'⁻¹ C*‖², the sum of squares; C* is C in Q's order", parts)

    def quadratic_step(self) -> Step:
        vectors = np.column_stack([self._theirs.means, self._means, self._gap, self._scaled_gap])
        squares = " + ".join(f"{short(value)}²" for value in np.round(self._scaled_gap, 12))
        parts: list[Part] = [
            matrix("", self._theirs.names, vectors, ["μ'", "μ", "μ' − μ", "C'⁻¹ (μ' − μ)"]),
            Equation("quadratic form", squares, float(self.pieces.quadratic)),
        ]
        return Step("The quadratic form", "(μ' − μ)ᵀ Σ'⁻¹ (μ' − μ) = ‖C'⁻¹ (μ' − μ)‖²", parts)


def determinant(name: str, working: str, logarithm: float) -> Equation:
    """For show only: the value itself always comes from logarithms."""
    if abs(logarithm) < 100:
        return Equation(f"det {name}", working, math.exp(logarithm))
    return Equation(f"log det {name}", f"log [{working}]" if working else "", float(logarithm))


def kl_equation(name: str, pieces: NormalKL) -> Equation:
    trace, quadratic, log_ratio = (short(np.ravel(piece)[0]) for piece in pieces[:3])
    return Equation(name, f"½ [{trace} + {quadratic} − {pieces.size} + {log_ratio}]", pieces.value.item())


def kl_steps(p: Network, q: Network) -> list[Step]:
    found = Factors(p, q)
    total = kl_equation("KL(P ‖ Q)", found.pieces)
    last = Step("The KL", KL_FORMULA, [total], total.value)
    return [*found.opening_steps(), found.trace_step(), found.quadratic_step(), last]


def normal_grid(title: str, names: list[str], means: Array, covariance: Array) -> Grid:
    return matrix(title, names, np.column_stack([means, covariance]), ["mean", *names])


def too_large_to_show(size: int) -> list[Part]:
    if size < MOST_COLUMNS:
        return []
    return [f"Left out: the {size:,} × {size:,} matrices, for their size."]


def component_grids(
    variables: Sequence[Variable], switches: Scope, weights: Array, means: Array, covariances: Array
) -> list[Part]:
    names = [variable.name for variable in variables if not variable.states]
    if note := too_large_to_show(len(names)):
        return note
    parts: list[Part] = []
    for k in heaviest(weights, MOST_COMPONENTS):
        title = f"μ and Σ given {states_in(variables, switches, k)}" if switches else "μ and Σ"
        parts.append(normal_grid(title, names, means[k], covariances[k]))
    return parts + left_out(len(means) - len(parts), "less probable component")


def regression_in_words(network: Network, i: int, row: int) -> str:
    node = network.gaussian[i]
    (coefficients,), (variance,) = node.at(np.array([row]))
    intercept, *slopes = tidy(coefficients)
    terms = [f"{'−' if b < 0 else '+'} {short(abs(b))} {network.names[j]}" for b, j in zip(slopes, node.regressors)]
    mean = " ".join([short(intercept).strip("()"), *terms])
    return f"{network.names[i]} = {mean} + ε, with ε ~ N(0, {short(variance)})"
