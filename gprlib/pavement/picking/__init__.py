"""Follows the echoes along a line, and decides which of them is the bottom of which layer.

The input is a flattened line: the surface lies at 0 ns, and every echo is a copy of one short, symmetric pulse. The
step `pick_interfaces` takes it through the stages below. The first five know nothing of the listed layers or their
designs, so a design can choose between echoes, but can neither create nor move one.

From traces to horizons
    1. `cells` averages the traces over about 0.1 m, and resamples them to 16 samples in each period of the pulse.
    2. `fitting` fits the surface echo and subtracts it. `noise` measures the noise and clutter in what remains, which
       turns that residual into a signal-to-noise ratio (SNR) at every place and time.
    3. `tracking` finds the one path along the whole line that gathers the most SNR, less penalties for its length and
       for moving, starting and stopping. `fitting` fits that echo together with the earlier ones and subtracts it, and
       the search is repeated until no path pays for itself.
    4. `linking` joins the pieces of path that continue each other. Each result is a horizon, and has a number.
    5. `refining` smooths the horizons' times. It drops a horizon where it is too faint, or is a multiple or a direct
       wave. `absorption` measures the road's loss, and `interfaces` puts all of this into a table with a row for each
       trace, which `horizons` reads and writes.

From horizons to the layers' bottoms
    6. `stretches` cuts the line into lengths of at most 4 m, under each of which the same horizons lie.
    7. `scoring` scores every way to give the layers these horizons as bottoms, in order of depth. A layer may also get
       none. A good assignment uses clear echoes, gives thicknesses near the design, and leaves no strong echo unused.
    8. `assignment` adds the votes of cores and of picks by hand, and chooses the best sequence of assignments along the
       line. A layer pays heavily for leaving a horizon that goes on.
    9. A bottom is marked ambiguous, and will give no thickness, where an alternative scores nearly as well
       (`assignment`), or where it shows a sign of being the wrong echo (`quality_checks`).
    10. `picks` writes the time and the amplitude of each layer's bottom into the table. Horizons that no layer took
        stay there too. One inside a layer is taken for a joint between the lifts in which that layer was laid.

Stages 6 to 10 need only the table. The steps `edit_picks` and `calibrate_cores` run them again, with their votes.
`snapping` helps the user to draw a pick. The constants that choose an echo are in `constants`, and the compiled
loops are in `gprlib.pavement.kernels`.
"""
