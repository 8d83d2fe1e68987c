"""Where things lie on a road: its centreline, chainage and lanes, and each pass on them.

A place is `along_m`, a chainage that runs on without a break, and `offset_m`, to the right of the centreline when
facing up-chainage. `stationing` converts between `along_m` and chainage as it is written, and `centreline` between
places and coordinates. The centreline comes from a file (`alignment`), or from a pass beside it (`pass_centreline`).

To place a pass, `fixes` takes its GPS positions and projects them on the centreline. `chaining` merges them with the
distance wheel into a chainage for each trace, or `ties` does so from known stations. `lanes` gives each trace its lane,
and `placement` sums up and warns. Once the passes are pooled, `mirroring` looks for any that were placed backwards.

The tolerances in these modules are our own choices, and come from no standard.
"""
