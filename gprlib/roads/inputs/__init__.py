"""What the user says of a road: its settings, lots, limits, cores and repairs.

`settings` declares the catalog's keys. A crew's sheet of cores is read by `core_places`, for where each core was taken,
and by `core_sheet` and `core_totals`, for what it measured. `repairs` finds which readings a repair superseded, and
`sums` lets neighbouring layers be measured as one. `lots` turns the contract's lots and limits into stretches of lanes.
"""
