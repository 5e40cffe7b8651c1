"""Usage: python learn.py ROWS.csv GRAPH.dot"""

import sys
from pathlib import Path

import pyagrum

learner = pyagrum.BNLearner(sys.argv[1])
learner.useGreedyHillClimbing()
learner.useScoreBIC()
learner.useSmoothingPrior(1)
Path(sys.argv[2]).write_text(learner.learnBN().toDot())
