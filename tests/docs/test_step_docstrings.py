import doctest

import numpy as np
import pytest

import gprlib
from gprlib import report
from gprlib.core import registry

STEPS = [step for step in registry.steps().values() if step.module.startswith("gprlib.")]


@pytest.mark.parametrize("step", STEPS, ids=lambda step: step.name)
def test_the_example_gives_what_it_shows(step):
    example = doctest.DocTestParser().get_doctest(step.example, {"gprlib": gprlib, "np": np}, step.name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    with report.collect():
        outcome = runner.run(example)
    assert outcome.attempted and not outcome.failed


def test_every_step_says_what_it_returns_and_has_an_example():
    assert [step.name for step in STEPS if not (step.returns and step.example)] == []
