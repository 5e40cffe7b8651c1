"""`fit` and `kl --data` on large tables, beside pandas merely reading them."""

import sys
from pathlib import Path

import bnkl_cli
from benchmarks import networks
from benchmarks.networks import Pair
from benchmarks.suites import Setup
from benchmarks.timing import Command, best_of, bnkl, check_agreement, heading, row

READ_CSV = "import sys, pandas; pandas.read_csv(sys.argv[1], dtype=sys.argv[2] or None)"


def tables(setup: Setup) -> None:
    heading("Tables, whole process", "table", "command", "s", "MiB", "ratio to read_csv")
    _time_table(setup, *setup.like_alarm(), 1_000_000)
    _time_table(setup, *_like_ecoli70(setup), 200_000)


def _like_ecoli70(setup: Setup) -> tuple[str, Pair]:
    if setup.real and all((setup.real / folder / "ecoli70.rds").exists() for folder in ("dialects/rds", "learned")):
        p, q = (bnkl_cli.load(setup.real / folder / "ecoli70.rds") for folder in ("dialects/rds", "learned"))
        return "ecoli70", (
            networks.saved(p, setup.scratch / "ecoli70-p"),
            networks.saved(q, setup.scratch / "ecoli70-q"),
        )
    return "gaussian-46", networks.gaussian(setup.scratch, 46)


def _time_table(setup: Setup, name: str, pair: Pair, count: int) -> None:
    rows, ours, theirs = (setup.scratch / file for file in ("table.csv", "ours.json", "theirs.bif"))
    best_of(1, bnkl("sample", pair[0], "--samples", str(count), "--seed", "1", "-o", rows))
    network = bnkl_cli.load(pair[0])
    commands: dict[str, Command] = {
        "pandas.read_csv": [sys.executable, "-c", READ_CSV, rows, "category" if network.discrete else ""],
        "fit, guessing the kinds": bnkl("fit", rows, "--dag", _model_string(network), "-o", ours),
        "fit": bnkl("fit", rows, "--dag", pair[0], "--prior", "1", "-o", ours),
        "kl --data": bnkl("kl", *pair, "--data", rows),
    }
    if network.discrete:
        peer = Path(__file__).with_name("peer_pyagrum_fit.py")
        commands["pyAgrum's fit"] = [sys.executable, peer, rows, pair[0], theirs]
    runs = best_of(setup.rounds, *commands.values())
    if network.discrete:
        check_agreement(name, bnkl_cli.kl(ours, theirs).value, 0.0, 1e-6)
    for command, run in zip(commands, runs):
        row(f"{count:,} rows of {name}", command, run.seconds, run.mebibytes, run.seconds / runs[0].seconds)


def _model_string(network: bnkl_cli.Network) -> str:
    parents = (":".join(network.names_of(scope)) for scope in network.parents)
    return "".join(f"[{name}|{given}]" if given else f"[{name}]" for name, given in zip(network.names, parents))
