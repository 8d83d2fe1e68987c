"""Turns the picked echoes of a line into each layer's permittivity, thickness and uncertainty.

`layered` holds the physics under one trace: from the echoes' amplitudes to refractive indices, and from their times to
depths. `permittivity` applies it to the named layers and smooths the result along the line. `uncertainty` adds up
what can be wrong with it. `layers` writes the thickness columns, and the flag that says why a value is missing.
`export` makes the tables that users get. The step is `measure_layers`.
"""
