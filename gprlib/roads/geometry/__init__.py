"""Where things lie on a road: its centreline, chainage and lanes, and each pass on them."""
