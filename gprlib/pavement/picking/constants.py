"""Holds the constants that choose an echo, in one record.

The picker also uses what `thickness.layered` knows of road materials: the usual permittivity, and the thinnest lift.

No constant here comes from a publication or a standard. Each is followed by its meaning and then, in brackets, by its
unit and one of these origins:

- trial: we chose it while developing the method on simulated roads.
- pulse: we derived it from the shape of the deconvolved pulse.
- paving: it is our assumption about how roads are built.
- limit: it bounds the work or guards the arithmetic, and should not decide a result.

A period is that of the pulse: about 0.5 ns at 2 GHz, or 30 mm of asphalt. A sample is a sixteenth of a period. SNR is
an echo's amplitude over the standard deviation of noise and clutter. A score is that of a layer assignment for one
metre of road (see `scoring`). A veto withholds a thickness, and each has a switch so that its effect can be measured.

`benchmarks/picker_constants.py` measures what each constant does, and docs/pavement.md says which few matter.
"""

from dataclasses import dataclass

from gprlib.pavement.records import Kind


@dataclass(frozen=True)
class ByCalibration:
    """A constant that depends on how well the antenna's wavelet is known."""

    plate: float  # a metal plate gave the true wavelet, with its ringing
    air: float  # the antenna is in the air, and its ringing is not known
    ground: float  # the wavelet comes from the direct wave, which has another shape than the echoes

    def of(self, kind: Kind) -> float:
        """Return the value for this kind of calibration."""
        return {"plate": self.plate, "air": self.air, "ground": self.ground}[kind]


@dataclass(frozen=True)
class PickerConstants:
    """The picker's constants, in the order of the stages that use them."""

    # The noise level: see `noise`.

    clutter_length_m: float = 0.3
    """The aggregate's clutter is unrelated between places this far apart. [m; paving]"""
    surface_noise_periods: float = 0.75
    """Fitting the surface echo absorbs the noise until this time, so the level there is copied up. [periods; pulse]"""
    noise_smoothing_periods: float = 1.0
    """The noise level is smoothed over this much time to either side. [periods; trial]"""
    veto_noisy_cells: bool = True
    """A cell that is noisier than most, as under radio interference, needs a stronger echo. [switch]"""

    # What is left of an echo after its pulse is subtracted: see `fitting`.

    surface_residual: ByCalibration = ByCalibration(plate=0.008, air=0.05, ground=0.08)
    """The residual that the surface echo leaves. [share of its amplitude; trial]"""
    echo_residual: ByCalibration = ByCalibration(plate=0.05, air=0.1, ground=0.2)
    """The residual that a buried echo leaves, as a rough joint changes its shape. [share of its amplitude; trial]"""
    residual_per_period: float = 0.025
    """Absorption adds this to `echo_residual` for each period of two-way time. [share of the amplitude; trial]"""
    residual_before_periods: ByCalibration = ByCalibration(plate=0.8, air=0.9, ground=0.8)
    """The residual falls off before its echo as a Gaussian of this standard deviation. [periods; trial]"""
    residual_after_periods: ByCalibration = ByCalibration(plate=1.2, air=1.6, ground=1.6)
    """The residual falls off after its echo as a Gaussian of this standard deviation. [periods; trial]"""
    resolution_periods: ByCalibration = ByCalibration(plate=0.33, air=0.4, ground=0.6)
    """Two echoes that are closer than this cannot be told from one. [periods; pulse]"""
    fit_separation_share: float = 0.9
    """The fit may not move two echoes closer together than this. [share of `resolution_periods`; limit]"""

    # Following one echo along the line: see `tracking`.

    min_echo: float = 0.004
    """The weakest echo that counts, unless the user gives another. It means 2% in permittivity, by which any one mix
    varies. [reflection coefficient; paving]"""
    max_horizons: int = 10
    """No more paths than this are sought under any one place. [count; limit]"""
    evidence_length_m: float = 0.2
    """This length of road counts as one independent look at an echo. Shorter cells count in proportion. [m; trial]"""
    path_penalty: float = 1.6
    """A path pays this for each look, so it goes on only where the echo is stronger. A path that wanders after pure
    noise gains about 1. [SNR; trial]"""
    path_switch_penalty: float = 6.0
    """A path pays this to start and to stop. [SNR; trial]"""
    move_penalty: float = 0.35
    """A path pays this for each sample that it moves between neighbouring cells. [SNR per sample; trial]"""
    move_penalty_squared: float = 0.12
    """It also pays this times the square of that move. [SNR per sample squared; trial]"""
    max_slope: float = 30.0
    """A steeper change of time is a step, which ends one path and starts another. [samples per m; trial]"""
    max_move: int = 8
    """However long the cells are, a path moves no more than half a period between two. [samples; pulse]"""
    snr_knee: float = 4.0
    """Above this, an echo counts only by its square root, so that one loud trace earns no detour. [SNR; trial]"""
    path_error_samples: float = 1.5
    """The waveform fit is expected to move an echo this far from its path. [samples; trial]"""
    min_noise_share: float = 0.5
    """The noise level that is recorded with an echo is at least this. [share of `min_echo` / `path_penalty`; limit]"""

    # From paths to horizons: see `linking` and `refining`.

    link_gap_m: float = 1.5
    """Two pieces of path with the same polarity are one horizon if the gap between them is no longer. [m; trial]"""
    link_step_periods: float = 0.3
    """Their times at the gap must also differ by no more than this. [periods; pulse]"""
    bridge_gaps: bool = True
    """An echo is also fitted in the gap between two linked pieces. [switch]"""
    snr_window_m: float = 0.6
    """A horizon's SNR is averaged over this length. [m; trial]"""
    veto_low_snr: bool = True
    """A horizon is dropped where it is faint: a path crosses such places, but they are no measurements. [switch]"""
    min_snr: float = 1.3
    """Faint means that the averaged SNR is below this. [SNR; trial]"""
    veto_dropouts: bool = True
    """A cell whose echo is far weaker than its neighbours' is given an SNR of 0, as past a layer's end. [switch]"""
    dropout_share: float = 0.3
    """Far weaker means that the cell's own SNR is below this. [share of the averaged SNR; trial]"""
    dropout_snr: float = 3.0
    """It must also lie this far below the averaged SNR, which noise alone seldom does. [SNR; trial]"""
    usual_curvature: float = 2.5
    """The smoothing expects an interface to bend this much, about 5 mm/m2 at 2 GHz. [samples over a metre; paving]"""
    max_smoothing_errors: float = 2.5
    """The smoothing moves no time further than this, so that real steps stay. [standard errors of timing; trial]"""
    min_timing_snr: float = 0.3
    """The timing error is worked out with at least this SNR, which keeps it finite. [SNR; limit]"""
    veto_direct_waves: bool = True
    """With the antenna on the ground, a horizon is dropped where it may be the air wave or the ground wave. [switch]"""
    air_wave_periods: float = 0.65
    """What arrives sooner than this after the air wave is that wave's own tail. [periods; pulse]"""
    ground_wave_periods: float = 0.2
    """What arrives sooner than this after the ground wave is that wave itself. [periods; pulse]"""
    veto_multiples: bool = True
    """With a plate calibration, a horizon is dropped if it is a multiple of the echoes above it. [switch]"""
    multiple_periods: float = 0.2
    """A multiple lies this near to its predicted time. [periods; pulse]"""
    multiple_amplitude_factor: float = 3.0
    """It has the predicted polarity, and is less than this many times as strong as predicted. [ratio; trial]"""
    multiple_share: float = 0.5
    """A horizon is a multiple if it fits the prediction in more of its cells than this. [share; trial]"""

    # Scoring a layer assignment: see `stretches` and `scoring`.

    max_stretch_m: float = 4.0
    """No stretch is longer, so that its mean depths stand for all of it. [m; paving]"""
    echo_reward: float = 4.0
    """An assignment earns up to this for each layer to which it gives a bottom. [score; trial]"""
    half_reward_snr: float = 1.2
    """An echo of this SNR earns half of that reward. [SNR; trial]"""
    design_scatter: float = 0.2
    """Built thickness scatters about the design on this scale. [natural logarithm of their ratio; paving]"""
    design_scatter_without_plate: float = 0.26
    """Without a plate the velocity is a guess, which widens that scatter. [as `design_scatter`; paving]"""
    design_degrees_of_freedom: float = 3.0
    """The scatter follows Student's t, whose long tails let a clear echo overrule a design. [count; trial]"""
    thin_ratio_high: float = 0.6
    """From here down to `thin_ratio_low` the penalty for a thin layer does not grow, so that a design cannot hide a
    layer that was laid too thin. [share of the design; trial]"""
    thin_ratio_low: float = 0.45
    """Below this, that penalty grows again. [share of the design; trial]"""
    unseen_bottom_penalty: float = 0.5
    """A layer with a bottom pays this for each layer directly above it that has none. [score; trial]"""
    absent_layer_penalty: float = 0.5
    """It pays this as well if its thickness fits only when those layers are missing altogether. [score; trial]"""
    inner_echo_penalty: float = 1.3
    """Scales the penalty for echoes inside a layer: lifts are common, but seldom outshine its bottom. [score; trial]"""
    inner_echo_penalty_without_design: float = 3.6
    """The same for a layer without a design, where only the order of the echoes can decide. [score; trial]"""
    bottomless_echo_penalty: float = 1.3
    """Scales the penalty for several echoes inside the deepest layers, if those get no bottom. [score; trial]"""
    deeper_echo_penalty: float = 0.7
    """Scales the penalty for the strongest echo below the deepest bottom. [score; trial]"""
    texture_periods: float = 0.9
    """An echo this soon after the surface may come from the surface's own roughness. [periods; pulse]"""
    texture_weight: float = 0.25
    """Such an echo counts this much, except as the bottom of a layer that has a design. [share; trial]"""

    # Choosing the assignments along the line: see `assignment`.

    max_candidates: int = 48
    """Only this many of each stretch's best assignments are compared along the line. [count; limit]"""
    reassignment_penalty: float = 80.0
    """A layer pays this to leave a horizon that goes on, or to take one that began earlier. [score times m; trial]"""
    veto_close_alternative: bool = True
    """A bottom is ambiguous where an alternative scores nearly as well. [switch]"""
    ambiguity_margin: float = 0.8
    """Nearly as well means that the alternative wins once the chosen horizon loses this much. [score; trial]"""

    # Signs of a wrong echo, each of which makes a bottom ambiguous: see `quality_checks`.

    veto_faded: bool = True
    """The bottom's echo is much weaker than it usually is on this line. [switch]"""
    faded_share: float = 0.35
    """Much weaker means below this. [share of the median amplitude; trial]"""
    veto_unlike_step: bool = True
    """The bottom steps from a longer horizon to one with a much weaker or an inverted echo. [switch]"""
    unlike_step: float = 0.05
    """The step must be larger than this. [natural logarithm of the ratio of depths; trial]"""
    unlike_share: float = 0.4
    """The echo is unlike if it is below this, with its sign. [share of the longer horizon's amplitude; trial]"""
    veto_faint_step: bool = True
    """The bottom steps from a longer horizon to a faint one. [switch]"""
    faint_step: float = 0.15
    """The step must be larger than this. [natural logarithm of the ratio of depths; trial]"""
    faint_snr: float = 3.5
    """The horizon is faint if its mean SNR is below this. [SNR; trial]"""
    veto_deep_step: bool = True
    """The bottom steps far down, from a much longer horizon. [switch]"""
    deep_step: float = 0.25
    """The step must be larger than this. [natural logarithm of the ratio of depths; trial]"""
    deep_length_ratio: float = 2.0
    """The other horizon must be more than this many times as long. [ratio; trial]"""
    veto_twin_lobes: bool = True
    """Without a plate, an unassigned echo beside the bottom is about as strong, and may be its main lobe. [switch]"""
    twin_periods: float = 1.0
    """Beside means nearer than this. [periods; pulse]"""
    twin_share: float = 0.85
    """About as strong means above this; a side lobe is weaker. [share of the bottom's amplitude; pulse]"""
    veto_inner_joint: bool = True
    """A course that is laid in one lift has a clear echo inside it, which may be its true bottom. [switch]"""
    one_lift_m: float = 0.075
    """A course with a thinner design is laid in one lift. [m; paving]"""
    inner_joint_share: float = 0.5
    """A clear echo is one above this. [share of the bottom's amplitude; trial]"""

    # Votes from cores: see `gprlib.pavement.cores.voting`.

    core_match: float = 0.18
    """With a plate, a horizon this near to a core's depth can be the same interface. It is three times a velocity's
    usual error. [natural logarithm of the ratio of depths; trial]"""
    core_mismatch: float = 0.35
    """One further off than this cannot be, even where the velocity is only a guess. [as `core_match`; trial]"""
    core_vote: float = 1.2
    """A horizon earns this for each core's vote, all along its length. It exceeds `ambiguity_margin`. [score; trial]"""
    max_core_votes: int = 2
    """No more votes than this count for or against one horizon. Two cores overrule a design. [count; trial]"""
    cores_for_a_design: int = 2
    """The median of this many cores is a better guide to a layer's thickness than its design. [count; paving]"""

    # Picks by hand: see `picks` and `snapping`.

    same_echo_periods: float = 0.35
    """A pick this near to a horizon means that horizon. The pulse's side lobes lie further off. [periods; pulse]"""
    hand_vote: float = 3.0
    """A horizon that the user's picks follow earns this as that layer's bottom, all along its length. [score; trial]"""
    min_hand_echo: float = 0.01
    """A weaker peak under a pick may be only the tail of another echo. [reflection coefficient; trial]"""
    snap_periods: float = 0.3
    """A drawn line snaps to an echo this near. Half a period away lies a lobe of the other sign. [periods; pulse]"""
    snap_window_m: float = 0.5
    """Snapping averages the noise over this length, within which a layer's bottom is smooth. [m; paving]"""


PICKER_CONSTANTS = PickerConstants()
