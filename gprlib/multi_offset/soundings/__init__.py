"""Finds the events in one sounding, made by moving the antennas apart."""
