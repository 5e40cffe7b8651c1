"""Which of a network's tables a marginal needs. Those of all other nodes sum to 1, and are left out."""

from collections.abc import Mapping, Sequence

from bnkl_cli.inference.discrete.sweep import Variables
from bnkl_cli.model.graph import ancestral_order


class Pruning:
    """`families` has the scope of each node's table, and `findings` that of each factor that does not sum to 1."""

    def __init__(self, families: Mapping[int, Variables], findings: Mapping[int, Variables], node_count: int) -> None:
        self._parents = [tuple(families[i] - {i}) if i in families else () for i in range(node_count)]
        self._findings = list(findings)
        self._observed = frozenset().union(*findings.values())
        # Depth first from the leaves, so that neighbours in this order have ancestors in common.
        leaves = families.keys() - {parent for parents in self._parents for parent in parents}
        self._depth = {node: at for at, node in enumerate(ancestral_order(self._parents, sorted(leaves)))}

    def needed(self, batch: Sequence[Variables]) -> list[int]:
        """The factors that bear on these scopes."""
        return ancestral_order(self._parents, set().union(*batch, self._observed)) + self._findings

    def deepest_first(self, wanted: Sequence[Variables]) -> list[Variables]:
        """If anything is out of reach, it is likely one of the first."""
        return sorted(wanted, key=lambda scope: -max(self._depth[variable] for variable in scope))
