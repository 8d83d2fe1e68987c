"""Surveys with a known answer, for the demo and the tests."""

from gprlib.synthetic.profiles import Ground, Layer, Pipe, profile, ricker
from gprlib.synthetic.walks import walk

__all__ = ["Ground", "Layer", "Pipe", "profile", "ricker", "walk"]
