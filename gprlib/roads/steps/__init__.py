"""The steps of a paving job, one to a module. `gprlib.roads` gives the order in which they run."""
