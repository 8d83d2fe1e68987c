"""What the user says of a road: its settings, passes, cores, repairs, lots and limits.

`settings` declares the catalog's keys. A crew's sheet of cores is read by `core_places`, for where each core was taken,
and by `core_sheet` and `core_totals`, for what it measured.

For pooling, `passes` lists the passes, `repairs` finds which readings a repair superseded, and `cores` pairs each core
with the passes that drove over it. `calibration` hands them to `gprlib.pavement.cores`, and `sums` lets neighbouring
layers be measured as one. For judging, the contract's lots and limits become stretches of lanes.
"""
