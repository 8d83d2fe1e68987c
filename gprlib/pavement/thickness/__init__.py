"""Turns the picked echoes into permittivity, thickness and its uncertainty."""
