"""The trace of `--method global`."""

import math

import numpy as np

from bnkl_cli.inference.composing import log_joint, normals
from bnkl_cli.measures.methods import global_
from bnkl_cli.measures.methods.sparse_gaussian_trace import (
    KL_FORMULA,
    component_grids,
    determinant,
    kl_equation,
    normal_grid,
    too_large_to_show,
)
from bnkl_cli.measures.methods.sparse_trace import component_parts
from bnkl_cli.measures.notation import by_configuration, closed, log_sum, matrix, short, written_out
from bnkl_cli.measures.steps import Cell, Equation, Grid, Part, Step
from bnkl_cli.model.network import Array, Network, Scope

ENTROPY_FORMULA = "H = N/2 + N/2 log 2π + ½ log det Σ"


def entropy_steps(p: Network, found: global_.Global) -> list[Step]:
    if p.family == "gaussian":
        return _normal_entropy_steps(p, found.total)
    ours = np.exp(log_joint(p))
    total = Equation("H(X_D)" if p.gaussian else "H(P)", log_sum(ours, ours), found.discrete)
    steps = [_table_step(p, {"P": ours}, "H = −Σ P(x) log P(x)", total)]
    if p.gaussian:
        steps += _mixture_steps({"P": p}, found, "H", ENTROPY_FORMULA)
    return closed(steps, "H(P)", found.total)


def kl_steps(p: Network, q: Network, found: global_.Global) -> list[Step]:
    if p.family == "gaussian":
        assert found.pieces
        return _normal_kl_steps(p, q, found.pieces)
    ours, theirs = np.exp(log_joint(p)), np.exp(log_joint(q))
    working = written_out("{0} log({0}/{1})", "+", ours, theirs)
    total = Equation("KL(X_D)" if p.gaussian else "KL(P ‖ Q)", working, found.discrete)
    steps = [_table_step(p, {"P": ours, "Q": theirs}, "KL = Σ P(x) log (P(x) / Q(x))", total)]
    if p.gaussian:
        steps += _mixture_steps({"P": p, "Q": q}, found, "KL", KL_FORMULA)
    return closed(steps, "KL(P ‖ Q)", found.total)


def _table_step(p: Network, joints: dict[str, Array], formula: str, total: Equation) -> Step:
    table = by_configuration("", p.variables, tuple(p.discrete), joints["P"], joints.items())
    return Step("The joint table of the discrete nodes", formula, [*table, total], total.value)


def _mixture_steps(networks: dict[str, Network], found: global_.Global, label: str, formula: str) -> list[Step]:
    steps = [
        Step(f"The components of {name}", "", _components_of(network, found.switches, found.weights))
        for name, network in networks.items()
    ]
    parts, total = component_parts(networks["P"], found.switches, found.weights, found.components, label)
    return [*steps, Step("The sum over the components", formula, parts, total)]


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


def _matrix_steps(p: Network, q: Network) -> list[Step]:
    if note := too_large_to_show(len(p.nodes)):
        return [Step("The global distributions", "", note)]
    names = list(p.names)
    (our_means,), (ours,) = normals(p, ())
    (their_means,), (theirs,) = normals(q, ())
    grids = [
        normal_grid("μ and Σ of P", names, our_means, ours),
        normal_grid("μ' and Σ' of Q", names, their_means, theirs),
    ]
    spectra: list[list[Cell]] = []
    determinants = []
    for name, network, covariance in (("Σ", p, ours), ("Σ'", q, theirs)):
        values = np.linalg.eigvalsh(covariance)[::-1].tolist()
        spectra.append([name, *values])
        logarithm = sum(map(math.log, network.variances))
        determinants.append(determinant(name, "·".join(map(short, values)), logarithm))
    eigenvalues = Grid("Eigenvalues", ["", *(f"λ{k + 1}" for k in range(len(names)))], spectra)
    return [
        Step("The global distributions", "", grids),
        Step("The spectral decompositions", "Σ = U Λ Uᵀ, and det Σ = Π λ", [eigenvalues, *determinants]),
        Step("The inverse of Σ'", "Σ'⁻¹ = U' Λ'⁻¹ U'ᵀ", [matrix("Σ'⁻¹", names, np.linalg.inv(theirs))]),
    ]


def _normal_kl_steps(p: Network, q: Network, pieces: global_.NormalKL) -> list[Step]:
    total = kl_equation("KL(P ‖ Q)", pieces)
    labels = ("tr(Σ'⁻¹ Σ)", "(μ' − μ)ᵀ Σ'⁻¹ (μ' − μ)", "log (det Σ' / det Σ)")
    parts = [Equation(label, "", float(piece[0])) for label, piece in zip(labels, pieces[:3])]
    return [*_matrix_steps(p, q), Step("The KL", KL_FORMULA, [*parts, total], total.value)]
