"""Frees a recording of its antenna, so that each echo is a short pulse and the surface lies at time zero.

With a metal plate, `plate` prepares the recordings over the plate and the sky, and `antenna` fits a model of the horn
to them (the step `calibrate_plate`). Without one, `ricker` fits a wavelet to the line itself (`estimate_wavelet`).

The step `flatten_surface` then applies either result to a line. `drift` follows the instrument's drift in time and
gain, `pulse` makes the filter that shortens the wavelet, and `surface` uses both and finds the surface on each trace.
On the ground, `phase` makes the echoes symmetric.

Apart from these, `recordings` guesses which files in a folder are the plate and the sky.
"""
