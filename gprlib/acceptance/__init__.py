"""The one engine for lots, gaps, statistics, verdicts and pay. A single line is a road of one lane.

`engine.judge_lane` takes one lane (`inputs`) and the terms of the contract (`contract`), and works in this order:

1. `division` cuts the lane into lots, sublots and cells.
2. `pooling` gives each pass a reading in each cell, weighted so that a stretch driven twice counts once.
3. `gaps` lists the stretches that were not measured, and `listings` the sublots and the deficient stretches.
4. `statistics` turns a lot's readings into its percent within limits (PWL).
5. `verdicts` accepts or rejects the lot, or withholds the verdict if what is not known could turn it.

`checks` then looks for slips in the contract, and `pay` combines a lot's factors into money. The engine knows nothing
of radar: it judges any value that is known along a lane.
"""
