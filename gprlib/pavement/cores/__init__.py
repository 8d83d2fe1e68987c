"""Calibrates the radar's velocities, and air voids, by cores. A single line is one pass on one day.

The steps `calibrate_cores` and `air_voids` (for a line) and `pool_passes` (for a road) describe their data as the
cores and passes of `passes`; `line_sheet` does that for a line. Then:

1. `voting` lets the cores choose which echo is each layer's bottom.
2. `observations` reads what each pass measured at each core.
3. `fit` finds the factor on a layer's velocity for each day, and the cores to doubt. Its statistical model is in
   `probability`, and `days` shares the evidence between days.
4. `calibration` runs 2 and 3 for each layer from the top down. `scaling` applies the factors to a pass, `results`
   holds what was found, and `messages` words the warnings.

Apart from these, `air_voids` fits the curve from the surface's permittivity to air voids.
"""
