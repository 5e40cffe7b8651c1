"""Installed away from the checkout, bnkl still finds its grammars. The dependencies are this environment's."""

import os
import shutil
import subprocess
import sys

import pytest
from conftest import ROOT


def run(*command, **settings):
    return subprocess.run(command, check=True, capture_output=True, encoding="utf-8", **settings).stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_installed(bnkl, tmp_path, route):
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in ("bnkl_cli", "grammars"):
        shutil.copytree(ROOT / folder, source / folder)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    pip, offline = [sys.executable, "-m", "pip"], ["--no-deps", "--no-build-isolation", "--no-index"]
    if route == "wheel":
        run(*pip, "wheel", *offline, "--wheel-dir", "dist", source)
        (requirement,) = (tmp_path / "dist").iterdir()
    else:
        for command in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "all"],
        ):
            run("git", *command, cwd=source)
        requirement = f"git+{source.as_uri()}"
    run(*pip, "install", *offline, "--target", site, requirement)
    shutil.rmtree(source)

    environment = os.environ | {"PYTHONPATH": str(site)}
    assert str(site) in run(sys.executable, "-c", "import bnkl_cli; print(bnkl_cli.__file__)", env=environment)
    assert "0.687259" in run(site / "bin" / "bnkl", "kl", "discrete-p.bif", "discrete-q.dsc", env=environment)
    assert "5.203343" in run(site / "bin" / "bnkl", "entropy", "clg-p.net", env=environment)
