"""Follows the echoes along a line, and decides which is the bottom of which layer."""
