"""Calibrates the radar's velocity and air voids by cores."""
