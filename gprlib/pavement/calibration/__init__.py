"""Frees a recording of its antenna: the plate, drift, the surface echo and the pulse."""
