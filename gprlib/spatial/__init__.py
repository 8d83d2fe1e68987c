"""Lines placed together: grids, cubes, slices, picked surfaces, and change between surveys."""
