"""What `entropy` and `kl` return."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, get_args

from bnkl_cli.measures.steps import Equation, Step
from bnkl_cli.model.network import Family

Method = Literal["sparse", "global", "approximate", "empirical", "monte-carlo"]
Unit = Literal["nats", "bits"]
CauseKind = Literal["zero-in-q", "absent-in-q", "exact-in-q", "exact-in-p"]
METHODS: tuple[Method, ...] = get_args(Method)
UNITS: tuple[Unit, ...] = get_args(Unit)


class NodeTerm(NamedTuple):
    """One node's share of the value. The other fields are for a KL."""

    name: str
    value: float
    parameters: float | None = None
    kept_parents: tuple[str, ...] = ()
    missing_parents: tuple[str, ...] = ()
    extra_parents: tuple[str, ...] = ()
    reversed_parents: tuple[str, ...] = ()  # in P, and children in Q
    reversed_children: tuple[str, ...] = ()  # in P, and parents in Q


class Cause(NamedTuple):
    """A reason for an infinite KL, with P's probability of meeting it."""

    node: str
    given: dict[str, str]
    state: str | None  # none for a continuous node
    mass: float
    kind: CauseKind


class Smoothing(NamedTuple):
    """What `--smooth` did to a KL."""

    share: float
    zeros: tuple[Cause, ...]  # Q's zeros that P reaches, heaviest first: what would have made the KL infinite
    zero_count: int | None  # none if it was too costly to tell
    only_terms: tuple[str, ...]  # the nodes whose terms smoothing alone can account for


@dataclass(frozen=True, kw_only=True)
class Result:
    """The fields are the keys of `--format json`. One that does not apply is None or empty."""

    quantity: Literal["entropy", "kl"]
    value: float
    unit: Unit = "nats"
    family: Family
    method: Method
    exact: bool
    warnings: tuple[str, ...] = ()
    lower: float | None = None
    upper: float | None = None
    standard_error: float | None = None
    samples: int | None = None
    seed: int | None = None
    structure: float | None = None
    parameters: float | None = None
    nodes: tuple[NodeTerm, ...] = ()
    causes: tuple[Cause, ...] = ()
    cause_count: int | None = None  # `causes` lists only the heaviest of very many
    steps: tuple[Step, ...] = ()
    smoothing: Smoothing | None = None
    log_loss: float | None = None  # the mean of −log density over the rows of `data`: Q's, or for an entropy P's
    reference_log_loss: float | None = None  # P's, for a KL


def in_unit(nats: float, unit: Unit) -> float:
    return nats / math.log(2) if unit == "bits" else nats


def finished(result: Result, warnings: Sequence[str], unit: Unit) -> Result:
    """A result in nats as the caller gets it: in `unit`, and with these warnings before its own, each once."""
    return _converted(replace(result, warnings=tuple(dict.fromkeys([*warnings, *result.warnings]))), unit)


def _converted(result: Result, unit: Unit) -> Result:
    """A result in nats, in `unit`. A trace keeps the paper's nats up to a last step."""
    if unit == "nats":
        return result

    def scaled(nats: float | None) -> float | None:
        return None if nats is None else in_unit(nats, unit)

    value = in_unit(result.value, unit)
    steps = [step._replace(contribution=scaled(step.contribution)) for step in result.steps]
    if steps:
        equation = Equation("bits", f"{result.value:.6f} / log 2", value)
        steps.append(Step("From nats to bits", "bits = nats / log 2", [equation]))
    return replace(
        result,
        unit=unit,
        value=value,
        lower=scaled(result.lower),
        upper=scaled(result.upper),
        standard_error=scaled(result.standard_error),
        log_loss=scaled(result.log_loss),
        reference_log_loss=scaled(result.reference_log_loss),
        structure=scaled(result.structure),
        parameters=scaled(result.parameters),
        nodes=tuple(
            node._replace(value=in_unit(node.value, unit), parameters=scaled(node.parameters)) for node in result.nodes
        ),
        steps=tuple(steps),
    )


def arcs_by_change(nodes: Sequence[NodeTerm]) -> dict[str, list[tuple[str, str]]]:
    """The arcs of P and Q as (parent, child). A reversed arc is given as P has it."""
    return {
        change: [(parent, node.name) for node in nodes for parent in getattr(node, f"{change}_parents")]
        for change in ("kept", "missing", "extra", "reversed")
    }
