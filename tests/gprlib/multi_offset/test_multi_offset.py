import numpy as np
import pytest
from helpers import line_of, read

import gprlib
from gprlib import report
from gprlib.multi_offset.gathers import layout_of
from gprlib.synthetic import ricker
from gprlib.synthetic.multi_offset import receiver

DELAYS = (0, 0.5, -0.4, 0.1, -1.9, -0.3, 1.2)


def two_layers(midpoint):
    return [(12, 0.11), (24, 0.09)]


def survey(reflectors=two_layers, apart_m=0.25, **options):
    scale = 500 / options.get("antenna_mhz", 500)
    return [
        receiver(reflectors, apart_m * n, delay_ns=scale * d, seed=2 * n, **{"shots": 40, **options})
        for n, d in enumerate(DELAYS, 1)
    ]


def align(pairs, with_air=True):
    lines = [gprlib.dewow(line) for line, _ in pairs]
    reference = pairs[0][1] if with_air else pairs[0][0]
    aligned = (
        gprlib.align_receiver(line, air if with_air else None, reference, offset_m=line.meta.separation_m)
        for line, (_, air) in zip(lines, pairs, strict=True)
    )
    return [gprlib.bandpass(line, bandwidth=1.5) for line in aligned]


def analyse(aligned, **sorting):
    gathers = gprlib.mute(gprlib.balance_traces(gprlib.sort_midpoints(aligned, **sorting)))
    return gathers, gprlib.smooth_velocities(gprlib.pick_velocities(gprlib.semblance(gathers)))


def errors(field, reflectors):
    """The median relative error of velocity at each reflector, at full fold."""
    full = field.take(field.traces["fold"] == field.traces["fold"].max())
    found = []
    for t0, velocity in reflectors(full.distance_m):
        picked = [
            np.interp(t, full.time_ns, trace)
            for t, trace in zip(t0 * np.ones(full.trace_count), full.data, strict=True)
        ]
        found.append(np.median(np.abs(picked / np.asarray(velocity) - 1)))
    return found


def sideways(midpoint):
    slow = np.interp(midpoint, [3, 4.5], [1, 0.8])
    return [(11 / slow, 0.12 * slow), (22 / slow, 0.1 * slow)]


@pytest.mark.parametrize(
    ("reflectors", "options"),
    [
        (two_layers, {}),
        (lambda x: [(14, 0.07), (26, 0.085)], {"samples": 260}),
        (lambda x: [(9, 0.15), (20, 0.13)], {"step_m": 0.07}),
        (sideways, {"shots": 110}),
        (lambda x: [(5, 0.12), (11, 0.1)], {"antenna_mhz": 1000.0, "apart_m": 0.125, "dt_ns": 0.1, "step_m": 0.03125}),
    ],
)
def test_shifts_and_velocities_are_found_with_default_parameters(reflectors, options):
    aligned = align(survey(reflectors, **options))
    shifts = np.array([line.traces["shift_ns"][0] for line in aligned])
    assert shifts[0] - shifts == pytest.approx(np.array(DELAYS) * 500 / options.get("antenna_mhz", 500), abs=0.03)
    assert max(errors(analyse(aligned)[1], reflectors)) < 0.05
    assert max(errors(analyse(aligned, time_zero="main_lobe")[1], reflectors)) < 0.02


def test_without_air_recordings_the_surveys_own_air_wave_serves_with_a_warning():
    with pytest.warns(gprlib.GprWarning, match="no air recordings"):
        shifts = np.array([line.traces["shift_ns"][0] for line in align(survey(), with_air=False)])
    assert shifts[0] - shifts == pytest.approx(DELAYS, abs=0.15)


def simulated(data, noise=0.0):
    pairs = [
        [read(data / f"simulated/multi_receiver/{kind}_rx{n}.DT1")[0] for kind in ("line", "air")] for n in range(1, 8)
    ]
    random = np.random.default_rng(0)
    return [(line.with_data(line.data + noise * random.standard_normal(line.data.shape)), air) for line, air in pairs]


def test_the_stack_is_less_noisy_than_the_first_receiver(data):
    clean, noisy = align(simulated(data)), align(simulated(data, noise=40))

    def stack(aligned):
        gathers, field = analyse(aligned)
        stacked = gprlib.stack_gathers(gprlib.correct_moveout(gathers, field))
        return stacked.take(stacked.traces["fold"] == 7)

    def signal_to_noise(pure, rough):
        window = (pure.time_ns > 20) & (pure.time_ns < 26)
        fit = np.sum((pure.data * rough.data)[:, window]) / np.sum(pure.data[:, window] ** 2) * pure.data
        return np.linalg.norm(fit[:, window]) / np.linalg.norm((rough.data - fit)[:, window])

    assert signal_to_noise(stack(clean), stack(noisy)) > 1.4 * signal_to_noise(clean[0], noisy[0])


def test_461_shots_give_473_midpoints_449_of_full_fold():
    layout = layout_of(gprlib.sort_midpoints(align(survey(shots=461))))
    assert (len(layout.fold), np.count_nonzero(layout.fold == 7), layout.midpoints_m[0]) == (473, 449, 0.125)


OFFSETS = 0.25 * np.arange(1, 8)
TIME = np.arange(400) * 0.1


def gather_of(data, offsets=OFFSETS):
    return line_of(data, antenna_mhz=500.0).with_columns(offset_m=offsets)


def event(t0, velocity, strength=1.0, offsets=OFFSETS):
    return np.reshape(strength, (-1, 1)) * ricker(TIME - np.hypot(t0, offsets / velocity)[:, None], 500)


def curve(gather, t0, **parameters):
    spectra = gprlib.semblance(gather, damping=0, **parameters)
    return spectra.data[0, np.abs(spectra.axes["time_ns"] - t0).argmin()], spectra.axes["velocity_m_per_ns"]


def test_sliding_windows_balance_best_and_ab_semblance_is_broader():
    noise = 1e-4 * np.random.default_rng(0).standard_normal((7, 400))
    fading = gather_of(event(10, 0.12, np.exp(-0.5 * OFFSETS)) + event(28, 0.1, np.exp(-2.5 * OFFSETS)) + noise)
    none, single, sliding = (
        curve(g, 28)[0]
        for g in (fading, gprlib.balance_traces(fading, method="single_window"), gprlib.balance_traces(fading))
    )
    assert none.max() < 0.5 and none.max() < single.max() < 0.9 < sliding.max()
    ab = curve(fading, 28, measure="ab_semblance")[0]
    assert ab.max() > 0.8 and np.sum(ab > ab.max() / 2) > 1.5 * np.sum(sliding > sliding.max() / 2)


@pytest.mark.parametrize("measure", ["semblance", "ab_semblance", "stacked_amplitude"])
@pytest.mark.parametrize("moveout", ["hyperbolic", "linear"])
def test_the_kernel_gives_the_textbook_value(measure, moveout):
    gather = gather_of(np.random.default_rng(1).standard_normal((7, 400)))
    found, velocities = curve(gather, 10, measure=measure, moveout=moveout, min_m_per_ns=0.08)
    for value, velocity in list(zip(found, velocities, strict=True))[::9]:
        t0 = 10 + 0.2 * np.arange(-5, 6)[:, None]
        times = t0 + OFFSETS / velocity if moveout == "linear" else np.hypot(t0, OFFSETS / velocity)
        d = np.array([np.interp(t, TIME, trace) for t, trace in zip(times.T, gather.data, strict=True)])
        fitted = np.polynomial.polynomial.polyval(
            OFFSETS, np.polynomial.polynomial.polyfit(OFFSETS, d, int(measure == "ab_semblance"))
        )
        assert value == pytest.approx(
            np.sqrt(np.mean(fitted**2)) if measure == "stacked_amplitude" else np.sum(fitted**2) / np.sum(d**2),
            rel=1e-4,
        )


def test_the_picker_ignores_a_planted_peak_and_bridges_an_empty_gather():
    spectra = gprlib.semblance(gather_of(event(8, 0.12) + event(18, 0.11) + event(30, 0.1)))
    _, time, velocities = spectra.axes.values()
    planted = np.maximum(0.9 * spectra.data[0], np.exp(-((time[:, None] - 24) ** 2) - ((velocities - 0.2) / 0.01) ** 2))
    axes = {**spectra.axes, "distance_m": np.arange(3.0)}
    with pytest.warns(gprlib.GprWarning, match="no usable peak"):
        field = gprlib.pick_velocities(
            gprlib.Volume([planted, 0 * planted, planted], axes, {**spectra.facts, "fold": [7] * 3})
        )
    assert np.interp([8, 18, 24, 30], time, field.data[1]) == pytest.approx([0.12, 0.11, 0.105, 0.1], abs=0.003)
    assert field.traces["picked"].tolist() == [1, 0, 1]
    with pytest.raises(gprlib.DataError, match="No gather has a peak"):
        gprlib.pick_velocities(gprlib.Volume(0 * spectra.data, spectra.axes, spectra.facts))


def test_smoothing_drops_an_outlier_and_keeps_a_trend():
    values = np.linspace(0.1, 0.12, 41)
    field = line_of(np.where(np.arange(41) == 20, 0.25, values)[:, None] * np.ones(9))
    assert gprlib.smooth_velocities(field).data[8:-8, 4] == pytest.approx(
        values[8:-8], abs=5e-4
    )  # one step of the trend


def test_moveout_flattens_a_reflection_and_the_ground_wave_and_mutes_the_stretch():
    gather = gather_of(event(12, 0.1) + ricker(TIME - 1 - OFFSETS[:, None] / 0.2, 500))
    field = gprlib.pick_velocities(gprlib.semblance(gather, moveout="combined"), velocity_threshold_m_per_ns=0.2)
    assert np.interp([1, 12], field.time_ns, field.data[0]) == pytest.approx([0.2, 0.1], rel=0.03)
    moved = gprlib.correct_moveout(gather, field)
    assert moved.data[:, 10] == pytest.approx(1, abs=0.1)
    assert moved.data[:, 120] == pytest.approx([1, 1, 1, 1, 1, 0, 0], abs=0.06)  # beyond 1.34 m the stretch is over 50%
    assert gprlib.stack_gathers(moved).data[0, 120] == pytest.approx(1, abs=0.05)


def test_super_gathers_lower_the_noise_and_the_mute_finds_the_ground_wave():
    gathers = gprlib.sort_midpoints(align(survey(noise=0.002)))
    late = gathers.time_ns > 31
    quiet = (gathers.time_ns > 17) & (gathers.time_ns < 20)
    near = gathers.traces["offset_m"] < 0.6
    assert gprlib.super_gathers(gathers, count=9).data[near][:, quiet].std() < 0.45 * gathers.data[near][:, quiet].std()
    with report.collect() as said:
        muted = gprlib.mute(gathers, end_ns=30)
    assert said.used["velocity_m_per_ns"] == pytest.approx(0.11, rel=0.03)
    assert (
        not muted.data[gathers.time_ns < gathers.traces["offset_m"][:, None] / 0.11 + 1].any()
        and not muted.data[:, late].any()
    )


def test_dix_permittivity_and_topp():
    rms = np.sqrt(
        (0.15**2 * np.minimum(TIME, 15) + 0.06**2 * np.maximum(TIME - 15, 0) + 1e-9 * 0.15**2) / (TIME + 1e-9)
    )
    interval = gprlib.interval_velocity(line_of([rms, 0.2 - 0.004 * TIME], quantity="rms_velocity_m_per_ns"))
    assert interval.data[0, [80, 300]] == pytest.approx([0.15, 0.06], rel=1e-4) and np.isnan(interval.data[1, 300])
    permittivity = gprlib.permittivity(interval)
    assert permittivity.data[0, 300] == pytest.approx(24.97, abs=0.01)
    assert gprlib.water_content(permittivity).data[0, [80, 300]] == pytest.approx([0.055, 0.400], abs=0.001)


@pytest.mark.parametrize(
    ("spoil", "warning"),
    [
        (lambda line: line.take(slice(-3)), "trace counts"),
        (lambda line: gprlib.resample_time(line, dt_ns=0.25), "sample intervals"),
        (lambda line: line.with_data(0 * line.data), "Receiver 4 recorded no signal"),
        (
            lambda line: line.with_data(np.random.default_rng(0).standard_normal(line.data.shape)),
            "Receiver 4 recorded no signal",
        ),
    ],
)
def test_an_odd_or_dead_receiver_gives_a_sound_result_with_a_warning(spoil, warning):
    pairs = survey()
    pairs[3] = (spoil(pairs[3][0]), pairs[3][1])
    with pytest.warns(gprlib.GprWarning, match=warning):
        assert max(errors(analyse(align(pairs))[1], two_layers)) < 0.05


def test_a_field_of_the_wrong_quantity_or_of_other_midpoints_is_refused():
    gathers, field = analyse(align(survey()))
    for wrong in (
        lambda: gprlib.permittivity(field),
        lambda: gprlib.water_content(field),
        lambda: gprlib.interval_velocity(gathers),
        lambda: gprlib.correct_moveout(gathers, gprlib.interval_velocity(field)),
        lambda: gprlib.migrate_gathers(gathers, field.take(slice(5, None))),
    ):
        with pytest.raises(gprlib.DataError, match="field"):
            wrong()
    with pytest.raises(gprlib.DataError, match="cannot be migrated"):
        gprlib.migrate_gathers(gathers, field.with_meta(linear_until_ns=3))


def test_smoothing_spectra_drops_one_gathers_peak_and_ignores_low_fold():
    spectra = gprlib.semblance(gather_of(event(18, 0.11)))
    panel, stray = spectra.data[0], gprlib.semblance(gather_of(event(18, 0.11) + event(30, 0.2))).data[0]
    line = gprlib.Volume(
        [np.ones_like(panel), panel, panel, stray, panel, panel],
        {**spectra.axes, "distance_m": np.arange(6.0)},
        {**spectra.facts, "fold": [1, 7, 7, 7, 7, 7]},
    )
    assert gprlib.smooth_spectra(line, method="median").data[1:] == pytest.approx(np.array([panel] * 5))
    assert gprlib.smooth_spectra(line).data[3] == pytest.approx(0.8 * panel + 0.2 * stray, abs=1e-6)


def test_migration_before_the_stack_flattens_a_dip_that_moveout_leaves_curved():
    midpoint, offset = (grid.ravel() for grid in np.meshgrid(np.arange(200) * 0.03, OFFSETS[:5], indexing="ij"))
    velocity, dip, time = 0.1, np.radians(35), np.arange(600) * 0.1

    def gathers_of(arrival):
        line = line_of(ricker(time - arrival[:, None], 500), antenna_mhz=500.0)
        return line.with_columns(distance_m=midpoint, offset_m=offset, receiver=np.rint(offset / 0.25).astype(int))

    field = line_of(np.full((200, 600), velocity), spacing_m=0.03, quantity="rms_velocity_m_per_ns")
    # A plane that reaches the surface at 1 m, and so lies 1.4 m, or 28 ns, under the 100th gather.
    plane = gathers_of(np.hypot(2 * (midpoint - 1) * np.sin(dip), offset * np.cos(dip)) / velocity)
    migrated, moved = (step(plane, field).data[500:505] for step in (gprlib.migrate_gathers, gprlib.correct_moveout))
    assert time[migrated.argmax(axis=1)] == pytest.approx(2 * 2 * np.tan(dip) / velocity, abs=0.11)
    assert np.ptp(time[moved.argmax(axis=1)]) > 0.8
    flat = gprlib.migrate_gathers(gathers_of(np.hypot(20, offset / velocity)), field)
    assert flat.data[500:505, 200] == pytest.approx(1, abs=0.05)
    point = sum(np.hypot(1, midpoint + side * offset / 2 - 3) for side in (-1, 1)) / velocity
    image = gprlib.envelope(gprlib.stack_gathers(gprlib.migrate_gathers(gathers_of(point), field))).data
    assert np.unravel_index(image.argmax(), image.shape) == pytest.approx((100, 200), abs=1)
    assert image[np.abs(np.arange(200) - 100) > 10].max() < 0.15 * image.max()


@pytest.mark.parametrize("noise", [0.0005, 0.003])
def test_each_layer_has_one_velocity_and_nothing_is_said_below_the_last_echo(noise):
    field = analyse(align(survey(lambda x: [(12, 0.11), (20, 0.1)], samples=300, noise=noise)))[1]
    interval = gprlib.interval_velocity(field).take(field.traces["fold"] == 7)
    # A boundary is placed to within a period, 2 ns.
    for start, end, truth in ((0, 10, 0.11), (14, 18, np.sqrt((0.1**2 * 20 - 0.11**2 * 12) / 8))):
        assert interval.data[:, (field.time_ns > start) & (field.time_ns < end)] == pytest.approx(truth, rel=0.08)
    water = gprlib.water_content(gprlib.permittivity(gprlib.interval_velocity(field)))
    assert np.isnan(water.data[:, water.time_ns > 22]).all()
