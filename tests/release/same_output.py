"""Shows that a change alters no output: `make same-output REVISION=main CASES=cases.jsonl [GROUPS="a b"]`.

Each line of the cases file is a JSON object whose `run` is the arguments of one command, with paths relative to
that file, and which may have a `group`. Each command runs on the revision and on this checkout, as a table and as
JSON. Exit codes, standard output and standard error must agree byte for byte.
"""

import difflib
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import click

CHECKOUT = Path(__file__).resolve().parents[2]
MEASURING = ("entropy", "kl", "compare")


def commands_in(cases, groups, with_traces):
    commands = []
    for line in cases.read_text("utf-8").splitlines():
        case = json.loads(line)
        # A case that writes a file names a scratch path, which would differ between the two runs.
        if "{made}" in case["run"] or (groups and case.get("group") not in groups):
            continue
        arguments = shlex.split(case["run"])
        commands.append([*arguments, "--format", "json"])
        if with_traces and arguments[0] in MEASURING:
            commands.append([*arguments, "--by-node", "--trace"])
        else:
            commands.append(arguments)
    return commands


def output_of(source, arguments, folder):
    environment = os.environ | {"PYTHONPATH": str(source), "COLUMNS": "80", "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, "-m", "bnkl_cli", *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
    return [b"exit %d" % done.returncode, *done.stdout.split(b"\n"), b"standard error:", *done.stderr.split(b"\n")]


@click.command(help=__doc__)
@click.argument("revision")
@click.argument("cases", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("groups", nargs=-1)
@click.option("--traces", is_flag=True, help="Add --by-node and --trace to the tables.")
def main(revision, cases, groups, traces):
    commands = commands_in(cases, groups, traces)
    if not commands:
        raise click.UsageError("No case was chosen.")
    differing = 0
    with TemporaryDirectory() as earlier, ThreadPoolExecutor(os.cpu_count()) as pool:
        archive = subprocess.run(["git", "archive", revision], cwd=CHECKOUT, capture_output=True, check=True)
        subprocess.run(["tar", "-x", "-C", earlier], input=archive.stdout, check=True)

        def difference(arguments):
            before = output_of(earlier, arguments, cases.parent)
            after = output_of(CHECKOUT, arguments, cases.parent)
            return list(difflib.diff_bytes(difflib.unified_diff, before, after, n=0, lineterm=b""))

        for arguments, lines in zip(commands, pool.map(difference, commands)):
            if lines:
                differing += 1
                print(f"bnkl {shlex.join(arguments)}")
                print(b"\n".join(lines[2:12]).decode(errors="replace"), flush=True)
    print(f"{len(commands) - differing} the same, {differing} different")
    sys.exit(1 if differing else 0)


if __name__ == "__main__":
    main()
