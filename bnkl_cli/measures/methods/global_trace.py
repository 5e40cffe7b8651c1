"""The trace of `--method global`."""

import math

import numpy as np

from bnkl_cli.inference.composing import log_joint, normals
from bnkl_cli.measures.methods import global_ as dense
from bnkl_cli.measures.methods.sparse_gaussian_trace import (
    KL_FORMULA,
    component_grids,
    determinant,
    kl_equation,
    normal_grid,
    too_large_to_show,
)
from bnkl_cli.measures.methods.sparse_trace import component_parts
from bnkl_cli.measures.notation import by_configuration, closed, log_sum, matrix, quantity, short, written_out
from bnkl_cli.measures.steps import Equation, Grid, Part, Step
from bnkl_cli.model.network import Array, Network, Scope

ENTROPY_FORMULA = "H = N/2 + N/2 log 2π + ½ log det Σ"


def global_steps(p: Network, q: Network | None, found: dense.Global) -> list[Step]:
    steps = [_table_step(p, q, found.discrete)] if p.discrete else []
    if p.family == "gaussian":
        steps += _normal_kl_steps(p, q, found.pieces) if q and found.pieces else _normal_entropy_steps(p, found.total)
    elif p.gaussian:
        for name, network in {"P": p, "Q": q}.items():
            if network:
                steps.append(
                    Step(f"The components of {name}", "", _components_of(network, found.switches, found.weights))
                )
        parts, total = component_parts(p, found.switches, found.weights, found.components, "KL" if q else "H")
        steps.append(Step("The sum over the components", KL_FORMULA if q else ENTROPY_FORMULA, parts, total))
    return closed(steps, quantity(q), found.total)


def _table_step(p: Network, q: Network | None, value: float) -> Step:
    ours = np.exp(log_joint(p))
    columns, working, formula = [("P", ours)], log_sum(ours, ours), "H = −Σ P(x) log P(x)"
    if q:
        theirs = np.exp(log_joint(q))
        columns.append(("Q", theirs))
        working = written_out("{0} log({0}/{1})", "+", ours, theirs)
        formula = "KL = Σ P(x) log (P(x) / Q(x))"
    name = quantity(q) if not p.gaussian else "KL(X_D)" if q else "H(X_D)"
    table = by_configuration("", p.variables, tuple(p.discrete), ours, columns)
    return Step("The joint table of the discrete nodes", formula, [*table, Equation(name, working, value)], value)


def _components_of(network: Network, switches: Scope, weights: Array) -> list[Part]:
    return too_large_to_show(len(network.gaussian)) or component_grids(
        network.variables, switches, weights, *normals(network, switches)
    )


def _normal_entropy_steps(p: Network, value: float) -> list[Step]:
    size = len(p.nodes)
    constant = size / 2 * math.log(2 * math.pi)
    logarithm = 2 * (value - constant) - size
    total = Equation("H(P)", f"{short(size / 2)} + {short(constant)} + ½·{short(logarithm)}", value)
    return [
        Step("The global distribution", "", _components_of(p, (), np.ones(1))),
        Step("The entropy", ENTROPY_FORMULA, [determinant("Σ", "", logarithm), total], value),
    ]


def _normal_kl_steps(p: Network, q: Network, pieces: dense.NormalKL) -> list[Step]:
    steps = [Step("The global distributions", "", too_large_to_show(len(p.nodes)))]
    if not too_large_to_show(len(p.nodes)):
        names = list(p.names)
        ((means,), (ours,)), ((other_means,), (theirs,)) = normals(p, ()), normals(q, ())
        spectra = {name: np.linalg.eigvalsh(covariance)[::-1] for name, covariance in (("Σ", ours), ("Σ'", theirs))}
        header = ["", *(f"λ{k + 1}" for k in range(len(names)))]
        determinants = [
            determinant(
                name, "·".join(map(short, values)), sum(math.log(node.variance) for node in network.gaussian.values())
            )
            for (name, values), network in zip(spectra.items(), (p, q))
        ]
        grids = [
            normal_grid("μ and Σ of P", names, means, ours),
            normal_grid("μ' and Σ' of Q", names, other_means, theirs),
        ]
        eigenvalues = Grid("Eigenvalues", header, [[name, *values.tolist()] for name, values in spectra.items()])
        steps = [
            Step("The global distributions", "", grids),
            Step("The spectral decompositions", "Σ = U Λ Uᵀ, and det Σ = Π λ", [eigenvalues, *determinants]),
            Step("The inverse of Σ'", "Σ'⁻¹ = U' Λ'⁻¹ U'ᵀ", [matrix("Σ'⁻¹", names, np.linalg.inv(theirs))]),
        ]
    total = kl_equation("KL(P ‖ Q)", pieces)
    labels = ("tr(Σ'⁻¹ Σ)", "(μ' − μ)ᵀ Σ'⁻¹ (μ' − μ)", "log (det Σ' / det Σ)")
    parts = [Equation(label, "", float(piece[0])) for label, piece in zip(labels, pieces[:3])]
    return [*steps, Step("The KL", KL_FORMULA, [*parts, total], total.value)]
