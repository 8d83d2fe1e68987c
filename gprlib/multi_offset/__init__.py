"""Measures the velocity of the ground from surveys at several antenna separations, or offsets.

An echo arrives later at a larger offset. That delay, its moveout, depends on the velocity above the reflector.
Traces that share a midpoint and differ in offset form a gather.

- `gathers` arranges a radargram's traces as gathers, and `spectra` measures their coherence along trial moveouts.
- `soundings` finds the events in one gather, which was recorded by moving two antennas apart (CMP or WARR).
- `receivers` fits flat layers to the gathers of a line, which was recorded by several receivers at once.
- `steps` holds the public steps of both, and `plots` and `export` write their results.
"""
