"""How two graphs on the same nodes differ as Markov equivalence classes."""

from bnkl_cli.model.graph import Parents, topological_order

Arc = tuple[int, int]


def arcs_of(parents: Parents) -> set[Arc]:
    return {(parent, child) for child, its_parents in enumerate(parents) for parent in its_parents}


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
