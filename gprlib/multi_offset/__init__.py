"""Gathers, velocity spectra and picking, for surveys at several antenna separations."""
