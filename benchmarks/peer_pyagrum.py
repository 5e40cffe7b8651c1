"""The discrete peer: KL(P ‖ Q) from pyAgrum's marginals, one per family.

    python peer_pyagrum.py each|all P.bif Q.bif

pyAgrum's own exact KL enumerates the joint table. `each` runs a variable elimination per family, and `all` one
junction tree. It reads BIF in single precision, so the value is good to about six digits.
"""

import sys
from typing import Any

import numpy as np
import pyagrum as gum


def with_targets(engine: Any, families: list[set[str]]) -> Any:
    for family in families:
        if len(family) > 1:
            engine.addJointTarget(family)
    return engine


def cross_entropy(p: Any, q: Any, strategy: str) -> float:
    tables = [q.cpt(node) for node in q.nodes()]
    families = [set(table.names) for table in tables]
    if strategy == "all":
        engine = with_targets(gum.LazyPropagation(p), families)
        engine.makeInference()
    total = 0.0
    for table, family in zip(tables, families):
        if strategy == "each":
            engine = with_targets(gum.VariableElimination(p), [family])
            if len(family) == 1:
                engine.addTarget(*family)
        marginal = engine.posterior(*family) if len(family) == 1 else engine.jointPosterior(family)
        masses = marginal.reorganize(list(table.names)).toarray()
        total -= float(masses[masses > 0] @ np.log(table.toarray()[masses > 0]))
    return total


if __name__ == "__main__":
    reference, candidate = map(gum.loadBN, sys.argv[2:4])
    print(cross_entropy(reference, candidate, sys.argv[1]) - cross_entropy(reference, reference, sys.argv[1]))
