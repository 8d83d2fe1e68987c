import subprocess
import sys
from pathlib import Path

import pytest

from flows.commands import stubs

ROOT = Path(__file__).parents[2]
USER = """
import flows, gprlib, tasks

line = gprlib.bandpass(gprlib.read("A.DZT"), high_mhz=600)
gprlib.pick_interfaces(line, gprlib.estimate_wavelet(line), layers=[{"name": "asphalt"}])
zeroed = tasks.time_zero.submit(tasks.read("A.DZT"))
tasks.save(tasks.bandpass(zeroed, high_mhz=600), "A.h5")
count: int = flows.common_offset(catalog="data_catalog.yml")["computed"]
gprlib.bandpass(line, hihg_mhz=600)
tasks.time_zero(tasks.read("A.DZT"), method="first")
text: str = line
"""


def test_the_stubs_are_up_to_date():
    for file, text in stubs.stubs().items():
        assert (ROOT / file).read_text("utf-8") == text, f"{file} is stale. Run: {stubs.REGENERATE}"


def test_a_type_checker_finds_a_users_mistakes_and_nothing_else(tmp_path):
    pytest.importorskip("mypy", reason="needs the extra `lint`")
    (tmp_path / "user.py").write_text(USER)
    command = [sys.executable, "-m", "mypy", "--no-error-summary", tmp_path / "user.py"]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    wrong = {int(line.split("user.py:")[-1].split(":")[0]) for line in said.splitlines() if ": error:" in line}
    assert wrong == {9, 10, 11}, said
