"""How a candidate's graph differs from the reference's."""

import math
from typing import NamedTuple

import numpy as np

from bnkl_cli.model.dag import Dag
from bnkl_cli.model.equivalence import arcs_of, structural_hamming_distance
from bnkl_cli.model.graph import Parents
from bnkl_cli.model.network import Array, Network

MOST_NODES_FOR_SID = 2000  # its cost grows with their square

NamedArc = tuple[str, str]


class GraphScores(NamedTuple):
    """The fields are keys of `--format json`. Precision, recall and F1 are the skeleton's."""

    shd: int
    missing_arcs: list[NamedArc]
    extra_arcs: list[NamedArc]
    reversed_arcs: list[NamedArc]  # as the reference has them
    precision: float | None  # none if the candidate has no edges
    recall: float | None  # none if the reference has none
    f1: float
    sid: int | None


def graph_scores(p: Network, dag: Dag) -> GraphScores:
    """An undirected edge is neither missing nor reversed."""
    ours, theirs = arcs_of(p.parents), arcs_of(dag.parents) | dag.undirected
    missing, extra, reversed_ = [], [], []
    for child, name in enumerate(p.names):
        for parent in p.parents[child]:
            if (parent, child) in theirs:
                continue
            if (child, parent) in theirs:
                reversed_.append((p.names[parent], name))
            else:
                missing.append((p.names[parent], name))
        for parent in dag.parents[child]:
            if (parent, child) not in ours and (child, parent) not in ours:
                extra.append((p.names[parent], name))
    found = len(ours) - len(missing)
    proposed = found + len(extra)
    return GraphScores(
        shd=structural_hamming_distance(p.parents, dag.parents),
        missing_arcs=missing,
        extra_arcs=extra,
        reversed_arcs=reversed_,
        precision=found / proposed if proposed else None,
        recall=found / len(ours) if ours else None,
        f1=2 * found / (proposed + len(ours)) if proposed or ours else 1.0,
        sid=None if dag.undirected else intervention_distance(p.parents, dag.parents),
    )


def intervention_distance(reference: Parents, candidate: Parents) -> int | None:
    """Peters and Bühlmann's (2015) count of the ordered pairs whose causal effect the candidate gets wrong."""
    if len(reference) > MOST_NODES_FOR_SID:
        return None
    if arcs_of(reference) <= arcs_of(candidate):
        return 0
    import gadjid

    return gadjid.sid(_adjacency(reference), _adjacency(candidate), edge_direction="from column to row")[1]


def _adjacency(parents: Parents) -> Array:
    matrix = np.zeros((len(parents), len(parents)), np.int8)
    for child, its_parents in enumerate(parents):
        matrix[child, list(its_parents)] = 1
    return matrix


def free_parameters(p: Network, parents: Parents) -> int:
    """How many a network on this graph would have, with P's kinds and states."""
    count = 0
    for size, its_parents in zip(p.sizes, parents):
        switch_sizes = [p.sizes[j] for j in its_parents if p.sizes[j]]
        slopes = len(its_parents) - len(switch_sizes)
        count += math.prod(switch_sizes) * (size - 1 if size else slopes + 2)
    return count
