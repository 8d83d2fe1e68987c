"""A whole paving job, judged on the road and not by file.

Each pass is first measured on its own by `gprlib.pavement`. The steps here then run in this order:

1. `lay_out_road` builds the centreline, its stationing and its lanes.
2. `place_pass` gives each trace of a pass its chainage and lane, and `place_cores` does so for each core.
3. `pool_passes` calibrates all passes by the cores, and gathers their readings in one table.
4. `assess_road` judges each lot, `pay_lots` prices it, and `tabulate_road` lists thickness at even intervals.

`geometry` finds where things lie, `inputs` reads what the user says of the road, and `outputs` makes its tables, maps
and pictures. `records` declares what each step's table knows beside its columns.
"""
