"""The manual's commands run, and print what it says."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT, SAMPLES

PAGES = [ROOT / "README.md", SAMPLES / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NEXT = "--- next command ---"


def text_of(page):
    return page.read_text("utf-8")


def shell(script, **environment):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "PYTHONUTF8": "1"} | environment
    command = ["bash", "-e", "-c", script]
    return subprocess.run(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8")


def comparable(text):
    """Without trailing blanks, or the last digits of a full-precision number, which vary between machines."""
    return "".join(re.sub(r"(\.\d{11})\d+", r"\1", line.rstrip()) + "\n" for line in text.strip("\n").splitlines())


@pytest.mark.parametrize("page", [page for page in PAGES if "```console" in text_of(page)], ids=lambda page: page.name)
def test_console_blocks(bnkl, page):
    shutil.copytree(SAMPLES, "sample_networks")
    blocks = "".join(re.findall(r"```console\n(.*?)```", text_of(page), re.DOTALL))
    commands, outputs = zip(*(entry.split("\n", 1) for entry in re.split(r"^\$ ", blocks, flags=re.MULTILINE)[1:]))
    done = shell(f"\necho {NEXT}\n".join(commands))
    assert done.returncode == 0, done.stdout
    for command, expected, found in zip(commands, outputs, done.stdout.split(NEXT), strict=True):
        pattern = re.escape(comparable(expected)).replace(re.escape("...\n"), r"(?:.*\n)*")
        assert re.fullmatch(pattern, comparable(found)), f"$ {command}\n{found}"


@pytest.mark.parametrize("page", [page for page in PAGES if ">>> " in text_of(page)], ids=lambda page: page.name)
def test_python_examples(bnkl, page):
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]+\.md)#?([\w-]*)\)", text_of(page)):
        headings = re.findall(r"^#+ (.*)", text_of(page.parent / target), re.MULTILINE)
        assert anchor in ["", *(re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings)]


@pytest.mark.parametrize(("new", "exit_code"), [("asia-fitted.bif", 0), ("asia-rough.bif", 1)])
def test_the_github_actions_job(bnkl, tmp_path, new, exit_code):
    job = re.search(r"```yaml\n(.*?)```", text_of(ROOT / "docs" / "ci.md"), re.DOTALL)[1]
    steps = [" ".join(step.removeprefix(">").split()) for step in job.split("- run: ")[1:]]
    os.mkdir("models")
    shutil.copy("asia.bif", "models/released.bif")
    shutil.copy(new, "models/new.bif")
    # pip reads this "0" as --no-build-isolation.
    offline = {
        "PIP_NO_INDEX": "1",
        "PIP_NO_DEPS": "1",
        "PIP_NO_BUILD_ISOLATION": "0",
        "PIP_TARGET": str(tmp_path / "site"),
    }
    done = shell("\n".join(steps), BNKL_SOURCE=str(ROOT), GITHUB_STEP_SUMMARY="summary.md", **offline)
    assert done.returncode == exit_code, done.stdout
    assert "```mermaid" in text_of(tmp_path / "summary.md")


def test_shell_completion():
    line = re.search(r"^eval .*bash_source.*", text_of(ROOT / "docs" / "ci.md"), re.MULTILINE)[0]
    asking = "COMP_WORDS=(bnkl kl --method mo); COMP_CWORD=3; _bnkl_completion bnkl; echo $COMPREPLY"
    assert shell(f"{line}\n{asking}").stdout == "monte-carlo\n"
