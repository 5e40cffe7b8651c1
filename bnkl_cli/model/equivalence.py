"""How two graphs on the same nodes differ: arc by arc, and as Markov equivalence classes."""

from typing import NamedTuple

from bnkl_cli.model.graph import Parents, topological_order

Arc = tuple[int, int]


class ArcChanges(NamedTuple):
    """Arcs as (parent, child); a reversed arc is given as the reference has it."""

    kept: list[Arc]
    missing: list[Arc]
    extra: list[Arc]
    reversed: list[Arc]


def arcs_of(parents: Parents) -> set[Arc]:
    return {(parent, child) for child, its_parents in enumerate(parents) for parent in its_parents}


def arc_changes(reference: Parents, candidate: Parents) -> ArcChanges:
    before, after = arcs_of(reference), arcs_of(candidate)
    turned = {(child, parent) for parent, child in after}
    return ArcChanges(
        kept=sorted(before & after),
        missing=sorted(before - after - turned),
        extra=sorted(arc for arc in after - before if arc[::-1] not in before),
        reversed=sorted(before & turned),
    )


def compelled_arcs(parents: Parents) -> set[Arc]:
    """The arcs that point the same way in every equivalent graph, by Chickering's (1995) labelling."""
    order = topological_order(parents)
    position = {node: at for at, node in enumerate(order)}
    compelled: list[set[int]] = [set() for _ in parents]
    for node in order:
        if own := set(parents[node]):
            last = max(own, key=position.__getitem__)
            would_change_a_collider = compelled[last] - own or own - {last} - set(parents[last])
            compelled[node] = own if would_change_a_collider else compelled[last]
    return {(parent, child) for child, its_parents in enumerate(compelled) for parent in its_parents}


def structural_hamming_distance(reference: Parents, candidate: Parents) -> int:
    """The number of node pairs joined differently in the two completed partially directed graphs."""

    def edges(parents: Parents) -> dict[frozenset[int], Arc | str]:
        compelled = compelled_arcs(parents)
        return {frozenset(arc): arc if arc in compelled else "undirected" for arc in arcs_of(parents)}

    before, after = edges(reference), edges(candidate)
    return sum(before.get(pair) != after.get(pair) for pair in before.keys() | after.keys())
