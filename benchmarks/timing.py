"""Whole processes, timed in turn."""

import math
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

Command = Sequence[str | Path]


class Run(NamedTuple):
    seconds: float  # infinite for a failure
    mebibytes: float
    output: str

    @property
    def value(self) -> float:
        """The first number after an equals sign, or the whole output."""
        found = re.search(r"[=≈] (\S+)", self.output)
        return float(found[1] if found else self.output)


def bnkl(*arguments: str | Path) -> Command:
    return [Path(sys.executable).with_name("bnkl"), *arguments]


def run(command: Command, timeout: float = 600, exit_code: int = 0) -> Run:
    launcher = [sys.executable, "-S", str(Path(__file__).with_name("launch.py")), str(timeout)]
    done = subprocess.run([*launcher, *map(str, command)], capture_output=True, encoding="utf-8", check=True)
    output, _, last = done.stdout.rstrip().rpartition("\n")
    seconds, mebibytes, code = map(float, last.split())
    return Run(seconds if code == exit_code else math.inf, mebibytes, output if code == exit_code else done.stderr)


def best_of(rounds: int, *commands: Command) -> list[Run]:
    """The quickest run of each command. They alternate, so that a busy moment hits them alike."""
    runs = [[run(command) for command in commands] for _ in range(rounds)]
    best = [min(column) for column in zip(*runs)]
    for command, found in zip(commands, best):
        if found.seconds == math.inf:
            raise SystemExit(f"{' '.join(map(str, command))} failed: {found.output}")
    return best


def check_agreement(name: str, ours: float, theirs: float, tolerance: float) -> None:
    if not math.isclose(ours, theirs, rel_tol=tolerance, abs_tol=tolerance):
        raise SystemExit(f"{name}: bnkl gives {ours}, but the other gives {theirs}.")


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row("---", *["---:"] * (len(columns) - 1))


def row(*cells: str | float) -> None:
    """A line of a Markdown table."""
    texts = [cell if isinstance(cell, str) else f"{cell:.{2 if cell < 20 else 0}f}" for cell in cells]
    print(f"| {' | '.join(texts)} |", flush=True)
