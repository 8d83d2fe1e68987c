"""Lots, gaps, statistics, verdicts and pay. A single line is a road of one lane."""
