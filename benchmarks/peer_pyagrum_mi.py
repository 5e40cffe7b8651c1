"""The peer for mutual information: the largest of a target with any other variable, from pyAgrum's inference.

    python peer_pyagrum_mi.py NET.bif TARGET

I(T; X) = H(X) − Σ P(t) H(X | t) takes one propagation for each state of the target, which is far quicker than
pyAgrum's own `InformationTheory` on each pair.
"""

import math
import sys

import pyagrum as gum


def largest_information(path: str, target: str) -> float:
    network = gum.loadBN(path)
    engine = gum.LazyPropagation(network)
    others = [name for name in network.names() if name != target]
    bits = [engine.H(name) for name in others]
    for state, probability in enumerate(engine.posterior(target).tolist()):
        if probability:
            engine.setEvidence({target: state})
            bits = [left - probability * engine.H(name) for left, name in zip(bits, others)]
    return max(bits) * math.log(2)


if __name__ == "__main__":
    print(largest_information(*sys.argv[1:3]))
