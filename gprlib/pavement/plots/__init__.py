"""Pictures of one line of pavement.

`section` draws the radargram with its picks and cores, and `lots` marks the lots' verdicts over it. `thickness` draws
each layer's thickness along the line, and the cores against the radar. `along` holds what they share about the axis
that runs along the line.
"""
