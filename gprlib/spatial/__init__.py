"""Cubes, slices and surfaces as files for other programs."""
