import json
import shutil
from pathlib import Path

import pytest
from helpers import computed, edit, run, spawn

import flows
import gprlib
import tasks


@pytest.fixture
def sources(tmp_path):
    """A copy of the program, which commands started in this folder run."""
    for package in (flows, gprlib, tasks):
        shutil.copytree(Path(package.__file__).parent, tmp_path / "program" / package.__name__)
    return tmp_path / "program"


def test_an_edited_helper_reruns_the_steps_that_use_it_and_a_comment_reruns_nothing(campaign, sources):
    def after_edit(verb):
        return json.loads(spawn(verb, "wheeled", "--json", "--catalog", campaign, cwd=sources).stdout)

    run(campaign)
    helper = sources / "gprlib/signal/kernels/running.py"
    edit(helper, '"""Running statistics', '# A remark.\n\n"""Moving statistics')
    edit(sources / "gprlib/signal/steps/bandpass.py", "Keep a band", "Pass a band")
    assert after_edit("plan")["computed"] == []

    edit(helper, "scale = 1.0 /", "scale = 2.0 /")
    assert [(e["step"], e["reason"]) for e in after_edit("plan")["computed"]] == [
        ("stack", "the code of stack changed")
    ]
    edit(helper, "scale = 2.0 /", "scale = 1.0 /")

    # The wheeled line's distance is untouched by this helper, so its content ends the recomputation.
    edit(sources / "gprlib/positions/track.py", "FEWEST_FIXES = 3", "FEWEST_FIXES = 4")
    assert computed(after_edit("run")) == {"C": ["remove_static", "normalize_distance"]}
