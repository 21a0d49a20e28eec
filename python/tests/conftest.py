"""The tests run against the installed package. scripts/test_python.sh builds and installs it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytest.register_assert_rewrite("differences")

PROJECT = Path(__file__).parents[2]
SMALL = PROJECT / "tests/data/small.toml"


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def script(text, ranks=1, **options):
    """Starts a Python program."""
    Path("script.py").write_text(f"import binodal, numpy as np\nSMALL = {str(SMALL)!r}\n{text}")
    launcher = ["mpirun", "--oversubscribe", "-n", str(ranks)] if ranks > 1 else []
    options = {"env": os.environ, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    return subprocess.Popen([*launcher, sys.executable, "script.py"], **options)


def output_of(process):
    printed, messages = process.communicate(timeout=200)
    assert process.returncode == 0, messages
    return printed


def command_line(*words):
    return subprocess.run(
        [os.environ["BINODAL"], *map(str, words)], env=os.environ, check=False, capture_output=True, text=True
    )
