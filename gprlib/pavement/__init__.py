"""Measures the thickness of a road's layers along one radar line.

A layer's thickness is its velocity times half the two-way time between the echoes from its top and its bottom. So the
method must find those echoes, tell them from all others, and know the velocity. Where it cannot, it gives no thickness.
The public functions are in `steps`, and a line passes through them in this order:

1. Calibrate the antenna (`calibration`). `calibrate_plate` learns the antenna's wavelet, its ringing and its amplitude
   from a recording over a metal plate. Without a plate, `estimate_wavelet` takes the wavelet from the line itself.
2. Flatten the line (`calibration`). `flatten_surface` moves the surface to 0 ns, and deconvolves the wavelet into a
   short, symmetric pulse. After a plate calibration, an echo's amplitude is a reflection coefficient.
3. Pick the layers' bottoms (`picking`). `pick_interfaces` first tracks every continuous echo, called a horizon, without
   regard to the design. It then assigns horizons to the listed layers by their signal-to-noise ratio, their strength
   and their depth against the design, and marks a doubtful choice as ambiguous. `edit_picks` lets the user overrule it.
   The docstring of `picking` follows an echo through these stages, module by module.
4. Turn times into thicknesses (`thickness`). `measure_layers` gets each layer's permittivity from the echoes'
   amplitudes by the Fresnel coefficients, or takes a given velocity. It adds an uncertainty and a flag to each trace.
5. Check against cores (`cores`). `calibrate_cores` lets the cores vote on which horizon is which bottom, and then
   scales each layer's velocity to agree with them. `air_voids` converts permittivity into air voids.
6. Judge the lots. `set_chainage` places the line on the road, and `assess_lots` hands it to `gprlib.acceptance`.

From stage 3 on, the line is one table with a row for each trace, to which each step adds columns. `records` describes
what such a table knows about the whole line. `plots` draws the results, and `kernels` holds the compiled loops.
"""
