"""The program under a Windows Python, into which this checkout has been installed."""

import os
import subprocess

import pytest
from helpers import cli

# One process, which stops its server before it ends: under Wine that would keep the pipe open. Each command
# writes to a file, since Wine's desktop can inherit its output and last as long as the server.
SCRIPT = """
import itertools, os, pathlib, subprocess, sys
assert sys.platform == "win32"
os.environ["GPRFLOW_HOME"] = os.path.abspath("home")
numbers = itertools.count()

def gprflow(*arguments, status=0):
    log = pathlib.Path(os.pardir, f"said{next(numbers)}.txt")
    with log.open("wb") as stream:
        done = subprocess.run([sys.executable, "-m", "flows", *arguments], stdout=stream, stderr=stream)
    said = log.read_text(errors="replace")
    assert done.returncode == status, said
    return said

try:
    gprflow("run")
    with open("results/wheeled/C.png", "rb"):
        assert "Close any program" in gprflow("run", "--set", "wheeled.stack.traces=5", status=1)
    gprflow("run")
    gprflow("keygen", "key")
    gprflow("deliver", "package.zip", "--key", "key.key")
    gprflow("verify", ".")
finally:
    gprflow("server", "stop")
"""


@pytest.mark.slow
def test_a_package_from_windows_verifies_here(campaign):
    if not (python := os.environ.get("GPRFLOW_WINDOWS_PYTHON")):
        pytest.skip("needs a Windows Python with gprflow installed: name its command in GPRFLOW_WINDOWS_PYTHON")
    (campaign / "smoke.py").write_text(SCRIPT)
    done = subprocess.run([python, "smoke.py"], cwd=campaign, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    said = cli("verify", campaign / "package.zip", "--key", campaign / "key.pub", "--recompute").stdout
    assert "every result follow from the raw files" in said
