"""Measures layers along a line that was recorded by several receivers at once.

1. `air_pulse` times the pulse in each receiver's air recording, so that `align_receiver` can put all on one clock.
2. `picking` picks a stacking velocity at every time of each gather's velocity spectrum. `echo_times` keeps the times
   at which an echo supports the picks.
3. `echoes` finds the coherent echoes along those velocities, on the analytic traces of `analytic`.
4. `layer_fit` refines each echo's time and velocity. It predicts the travel times and the wavelet's phase with `rays`.
5. `screening` drops the echoes that are not the bottoms of layers: multiples, ringing, and those of one gather alone.
6. `layer_table` turns the rest into velocities, depths and water contents, with their uncertainties.

The alignment and the picking follow Angelis et al. (2022). Stages 3 to 6, and all constants without a source, are our
own.
"""
