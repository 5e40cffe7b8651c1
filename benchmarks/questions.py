"""Mutual information beside pyAgrum, and the other distances and questions beside the KL."""

import sys
from pathlib import Path
from statistics import geometric_mean

from benchmarks import networks
from benchmarks.suites import Setup
from benchmarks.timing import Command, best_of, bnkl, check_agreement, heading, row, run

TARGETS = {
    "andes": "CHOOSE47",
    "pigs": "p82243390",
    "diabetes": "tot_bal_11",
    "barley": "protein",
    "pathfinder": "Fault",
}
PAST_THE_PEER = {"link": "Z_17_d_m", "munin1": "R_LNLBE_MED_BLOCK"}  # it takes over 8 GB or a minute


def mi(setup: Setup) -> None:
    cases = [(name, setup.real_pairs[name][0], TARGETS[name]) for name in TARGETS if name in setup.real_pairs]
    if not cases:
        cases = [("banded-150", networks.banded(setup.scratch, 150, 4, 7)[0], "X75")]
    heading(
        "Mutual information with every variable, whole process", "network", "bnkl s", "MiB", "pyAgrum s", "MiB", "ratio"
    )
    ratios = []
    for name, path, target in cases:
        peer: Command = [sys.executable, Path(__file__).with_name("peer_pyagrum_mi.py"), path, target]
        ours, theirs = best_of(setup.rounds, bnkl("mi", path, target), peer)
        check_agreement(name, ours.value, theirs.value, 1e-4)
        ratios.append(ours.seconds / theirs.seconds)
        row(f"{name} ({target})", *ours[:2], *theirs[:2], ratios[-1])
    for name, target in PAST_THE_PEER.items():
        if name in setup.real_pairs:
            (ours,) = best_of(setup.rounds, bnkl("mi", setup.real_pairs[name][0], target))
            row(f"{name} ({target})", *ours[:2], "not run", "", "")
    print(f"\nGeometric mean of the ratios: {geometric_mean(ratios):.2f}")


def distances(setup: Setup) -> None:
    pairs = {name: pair for name, pair in setup.real_pairs.items() if name in ("barley", "andes", "diabetes")}
    pairs = pairs or {"banded-150": networks.banded(setup.scratch, 150, 4, 7)}
    heading("Exact Hellinger distance, whole process", "pair", "s", "MiB", "KL s", "ratio", "s in 64 MiB", "MiB")
    for name, pair in pairs.items():
        commands = bnkl("distance", *pair), bnkl("kl", *pair), bnkl("distance", *pair, "--max-memory", "64MiB")
        free, kl, tight = best_of(setup.rounds, *commands)
        check_agreement(name, free.value, tight.value, 1e-9)
        row(name, *free[:2], kl.seconds, free.seconds / kl.seconds, *tight[:2])

    heading("Distances at scale, whole process", "case", "s", "MiB")
    for count in (5000, 50_000):
        chain = networks.chain(setup.scratch, count, 0)
        (found,) = best_of(min(setup.rounds, 3), bnkl("distance", *chain, "--measure", "bhattacharyya"))
        row(f"Gaussian chain of {count:,} nodes", *found[:2])
    if link := setup.real_pairs.get("link"):
        row("link: refused with exit 3", *run(bnkl("distance", *link), exit_code=3)[:2])
        row("link: monte-carlo", *run(bnkl("distance", *link, "--method", "monte-carlo"))[:2])


def questions(setup: Setup) -> None:
    gaussian, grid = networks.gaussian(setup.scratch, 2000), networks.grid(setup.scratch, 40)
    cases = {
        "all but two of 2,000 Gaussian nodes, given one": (*gaussian, "--without", "X700,X1300", "--given", "X1000=1"),
        "40 × 40 grid: one node given another, by weighted rows": (
            *grid,
            *("--on", "X1558", "--given", "X1599=s0", "--method", "monte-carlo"),
        ),
    }
    if munin := setup.real_pairs.get("munin"):
        cases["munin: one target"] = (*munin, "--on", "R_ADM_REPSTIM_CMAPAMP")
    if andes := setup.real_pairs.get("andes"):
        cases["andes: all but three variables"] = (*andes, "--without", "GOAL_53,RApp4,NORMAL50")
    heading("The KL of part of a network, whole process", "question", "s", "MiB")
    for name, arguments in cases.items():
        row(name, *best_of(min(setup.rounds, 3), bnkl("kl", *arguments))[0][:2])
