"""The peer of `bnkl fit --prior 1`.

python peer_pyagrum_fit.py ROWS.csv NETWORK.bif FITTED.bif
"""

import sys

import pyagrum as gum

if __name__ == "__main__":
    rows, given, fitted = sys.argv[1:]
    network = gum.loadBN(given)
    learner = gum.BNLearner(rows, network)
    learner.useBDeuPrior(1)
    gum.saveBN(learner.learnParameters(network.dag()), fitted)
