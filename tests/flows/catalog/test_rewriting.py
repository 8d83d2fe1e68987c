import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flows.catalog.document import CatalogError
from flows.catalog.rewriting import NOTHING, put, rearrange, value_at

TEXT = """\
# top
surveys:
  a:                  # first
    files: 'x #1.DZT'   # quoted
    Recipe: standard  # built in
    params:           # mine
      bandpass: {high_mhz: 600.0}  # corner
      stack:
        # why five
        traces: 5     # five
      dewow:

  # second survey
  b:
    recipe:           # spelled out
    - dewow: {window_ns: 40}  # wow
    # about time
    - time_zero
    - gain:
        power: 0.50   # half

  c: {files: c.DZT}   # short
"""
A, B, C = (("surveys", name) for name in "abc")
PLACES = [
    (*A, "params", "bandpass", "high_mhz"),
    (*A, "params", "bandpass", "low_mhz"),
    (*A, "params", "stack", "traces"),
    (*A, "params", "stack"),
    (*A, "params", "dewow", "window_ns"),
    (*A, "params", "gain#2", "power"),
    (*A, "recipe"),
    (*A, "lines", "001", "picks"),
    (*B, "recipe", 2, "gain", "power"),
    (*B, "params", "gain", "power"),
    (*C, "params", "gain", "power"),
]


def comments(text):
    return sorted(re.findall(r"(?:^| )(# [a-z ]*[a-z])", text, flags=re.MULTILINE))


def test_a_changed_value_changes_nothing_else():
    assert put(TEXT, PLACES[0], 450) == TEXT.replace("600.0", "450")
    assert put(TEXT, PLACES[2], 3) == TEXT.replace("traces: 5", "traces: 3")
    added = "# half\n    params:\n      gain: {power: 1}\n"
    assert put(TEXT, (*B, "params", "gain", "power"), 1) == TEXT.replace("# half\n", added)


@given(
    st.lists(
        st.tuples(st.sampled_from(PLACES), st.sampled_from([NOTHING, 2.5, False, "a: b", "1", [[1, 2]]])), max_size=6
    )
)
def test_any_edits_give_their_values_and_keep_every_comment(edits):
    text = TEXT
    for place, value in edits:
        text = put(text, place, value)
        assert value_at(text, place) == value
        assert comments(text) == comments(TEXT)


def test_steps_move_with_their_comments():
    moved = rearrange(TEXT, (*B, "recipe"), [1, {"bandpass": {"low_mhz": 5}}, 0])
    assert (
        "    # about time\n    - time_zero\n    - bandpass: {low_mhz: 5}\n    - dewow: {window_ns: 40}  # wow\n"
        in moved
    )
    assert comments(moved) == comments(TEXT)
    assert "Recipe:  # built in\n      - dewow\n      - gain\n" in rearrange(TEXT, (*A, "recipe"), ["dewow", "gain"])


def test_a_value_that_an_alias_shares_is_refused():
    with pytest.raises(CatalogError, match="text editor"):
        put("a: &both {x: 1}\nb: *both\n", ("a", "x"), 2)
