"""Modal sums against closed forms, high precision, and the laws that any Green's function obeys."""

import numpy as np
import obspy
import pytest
from numpy.testing import assert_array_equal
from scipy.special import hankel2

import bayesdisp as bd
from tests.reference import earths
from tests.reference.earths import earth_of
from tests.reference.propagator import Problem

CRUST = earth_of(earths.CRUST)
CLOCK = {"delta": 1.0, "duration": 512, "band": (5, 40)}


def ricker(times, period):
    squared = (np.pi * (times / period - 1.5)) ** 2
    return (1 - 2 * squared) * np.exp(-squared)


def record(earth=CRUST, distance=600, **options):
    """Z, R and T as rows."""
    return np.array([trace.data for trace in bd.synthetic_seismogram(earth, distance, **CLOCK | options)])


def assert_close(found, expected, tolerance):
    assert np.abs(found - expected).max() < tolerance * np.abs(expected).max()


def test_the_rayleigh_pole_of_lambs_problem():
    """Lamb's (1904) integrals for a vertical force on a half-space, closed round the pole."""
    vs, vp, rigidity, distance, delta = 200, 200 * 3**0.5, 1800 * 200**2, 15, 0.001
    omega = 2 * np.pi * np.fft.rfftfreq(2**15, delta)[1:]
    k, ks = omega / (vs * np.sqrt(2 - 2 / 3**0.5)), omega / vs
    p, s = np.sqrt(k**2 - (omega / vp) ** 2), np.sqrt(k**2 - ks**2)
    slope = 8 * k * (2 * k**2 - ks**2) - 8 * k * p * s - 4 * k**3 * (p / s + s / p)  # of Rayleigh's function
    wavelet = ricker(delta * np.arange(2**15), 0.04)
    pole = -0.5j * k / (rigidity * slope) * 500 * np.fft.rfft(wavelet)[1:]
    upward, radial = pole * ks**2 * p * hankel2(0, k * distance), pole * k * (2 * k**2 - ks**2 - 2 * p * s)
    expected = np.fft.irfft(np.pad([upward, radial * hankel2(1, k * distance)], ((0, 0), (1, 0))))[:, :1000]

    earth = bd.Earth([], [vs], [vp], [1800], units="m")
    options = {"delta": delta, "duration": 1, "band": None, "force": (0, 0, 500), "wavelet": wavelet}
    for found in (
        record(earth, distance, near_field=True, **options),
        record(earth.to_units("km"), distance / 1000, near_field=True, **options),
    ):
        assert_close(found[:2], expected, 1e-5)
        assert_array_equal(found[2], 0)
    assert_close(record(earth, distance, **options)[0], expected[0], 0.02)  # 1/(8kr)


@pytest.mark.parametrize(
    ("wave", "force", "row", "sign"), [("rayleigh", (0, 0, 1), 0, -1), ("love", (0, 1, 0), 2, 1)]
)
@pytest.mark.parametrize("mode", [0, 1])
def test_each_mode_is_the_residue_of_the_layered_response(wave, force, row, sign, mode):
    trace = record(
        earth_of(earths.SHELF), 300, force=force, modes=[mode], duration=4096, start=-1000, band=(4, 6)
    )[row]
    omega = 2 * np.pi / 5
    (speed,) = bd.phase_velocity(earth_of(earths.SHELF), [5], wave, mode)
    k, residue = (
        omega / speed,
        Problem(earths.SHELF, 5, speed, wave).residue() * 1e-12,
    )  # from 1/(GPa km) to m/N
    expected = (
        sign * -0.5j * k * residue * np.sqrt(2 / (np.pi * k * 300)) * np.exp(-1j * (k * 300 - np.pi / 4))
    )
    assert trace @ np.exp(-1j * omega * (np.arange(4096) - 1000)) / expected == pytest.approx(1, abs=1e-4)


def in_map_axes(north, east, **options):
    """North, east and downward motion at a place on the map."""
    angle = np.arctan2(east, north)
    up, radial, transverse = record(
        CRUST, np.hypot(north, east), azimuth=np.degrees(angle), near_field=True, **options
    )
    cos, sin = np.cos(angle), np.sin(angle)
    return np.array([radial * cos - transverse * sin, radial * sin + transverse * cos, -up])


def test_source_and_receiver_may_change_places():
    there = np.array([in_map_axes(50, 30, force=force, depth=7, receiver_depth=26) for force in np.eye(3)])
    back = np.array([in_map_axes(-50, -30, force=force, depth=26, receiver_depth=7) for force in np.eye(3)])
    assert_close(there, back.swapaxes(0, 1), 1e-10)


def test_a_moment_tensor_is_a_sum_of_force_couples():
    tensor, place, arm = (
        np.array([[1.0, 0.4, -0.7], [0.4, -2.0, 1.3], [-0.7, 1.3, 0.6]]),
        np.array([50, 30]),
        1e-3,
    )
    couples = sum(
        sign
        * in_map_axes(*place - sign * shift[:2], force=force, depth=9 + sign * shift[2], modes=2)
        / (2000 * arm)
        for force, shift in zip(tensor, arm * np.eye(3), strict=True)
        for sign in (1, -1)
    )
    assert_close(in_map_axes(*place, moment=tensor, depth=9, modes=2, output="velocity"), couples, 1e-6)


def test_the_far_field_is_the_limit_of_the_near_field():
    options = {
        "distance": 5000,
        "start": 1000,
        "duration": 800,
        "fault": (10, 50, 70),
        "depth": 8,
        "azimuth": 75,
    }
    assert_close(record(**options), record(near_field=True, **options), 0.005)


def test_three_ways_to_give_one_earthquake():
    """A thrust on a plane that strikes north and dips 30° east, from Aki & Richards's (2002) box 4.4."""
    a, b, options = np.sin(np.radians(60)), np.cos(np.radians(60)), {"depth": 10, "azimuth": 40, "modes": 1}
    expected = record(fault=(0, 30, 90), moment=1e18, **options)
    assert_close(
        record(moment=1e18 * np.array([[0, 0, 0], [0, -a, b], [0, b, a]]), **options), expected, 1e-12
    )
    assert_close(record(moment=1e18 * np.array([a, 0, -a, 0, -b, 0]), **options), expected, 1e-12)
    left_lateral = record(fault=(0, 90, 0), **options)
    assert_close(record(moment=[0, 0, 0, 0, 0, -1], **options), left_lateral, 1e-12)
    assert_close(record(moment=[0, 0, 0, -1, 0, 0], **options), record(fault=(0, 0, 0), **options), 1e-12)


def test_an_explosion_in_the_sea_is_reciprocal_to_the_pressure_of_a_force():
    earth, options, step = earth_of(earths.SHELF), {"distance": 200, "modes": 2, "near_field": True}, 1e-3
    upward = record(earth, moment=1, depth=-0.05, output="velocity", **options)
    around = [
        record(earth, **options | {"receiver_depth": -0.05 + dz, "distance": 200 + dr})
        for dr, dz in ((step, 0), (-step, 0), (0, step), (0, -step))
    ]
    spreading = (around[0][1] + around[1][1]) / 400
    dilatation = ((around[0][1] - around[1][1] - around[2][0] + around[3][0]) / (2 * step) + spreading) / 1000
    assert_close(-upward[0], dilatation, 1e-5)
    assert_array_equal(upward[2], 0)


@pytest.mark.parametrize("options", [{"qs": 200}, {"spherical": True}])
def test_a_gather_travels_and_decays_as_the_forward_functions_say(options):
    earth, offsets, period = earth_of(earths.CRUST, **options), np.array([1000, 4000]), 20
    gather = bd.synthetic_gather(earth, offsets, delta=2, duration=4000, start=-500, band=(15, 30), modes=1)
    near, far = gather.samples @ np.exp(-2j * np.pi / period * gather.times)
    k = 2 * np.pi / (period * bd.phase_velocity(earth, [period])[0]) - 1j * bd.attenuation(earth, [period])[0]
    spreading = np.divide(*np.sin(offsets / 6370)) if earth.spherical else 1 / 4
    assert far / near == pytest.approx(np.sqrt(spreading) * np.exp(-3000j * k), rel=1e-3)


def test_late_arrivals_do_not_wrap_round():
    options = {"earth": earth_of(earths.DEEP_OCEAN), "distance": 300, "modes": 1, "band": (3, 30)}
    assert_close(record(duration=200, **options), record(duration=6000, **options)[:, :200], 2e-3)
    assert_close(record(start=150, duration=100), record()[:, 150:250], 2e-3)
    whole = record(duration=40_000, **options | {"distance": 3000})  # too long a wait for a short record
    early = record(duration=1000, **options | {"distance": 3000})
    assert np.abs(early - whole[:, :1000]).max() < 1e-5 * np.abs(whole).max()


def test_modes_add_up_and_the_gather_holds_the_same_records():
    source = {"fault": (0, 60, 20), "depth": 25, "azimuth": 30}
    whole = record(**source)
    assert_close(record(modes=2, **source) + record(modes=range(2, 9), **source), whole, 1e-12)
    for row, component in enumerate("ZRT"):
        gather = bd.synthetic_gather(CRUST, [200, 600], component=component, **CLOCK, **source)
        assert_close(gather.samples[1], whole[row], 1e-12)
    assert gather.wave == "love"
    assert bd.synthetic_gather(CRUST, [200], component="T", **CLOCK).samples.any()


def test_the_geometry_survives_a_sac_file(tmp_path):
    origin = obspy.UTCDateTime("2001-01-13T17:33:32")
    stream = bd.synthetic_seismogram(CRUST, 600, start=50, origin=origin, **CLOCK)
    assert [trace.stats.channel[-1] for trace in stream] == list("ZRT")
    assert (stream[0].stats.starttime, stream[0].stats.npts) == (origin + 50, 512)
    stream[0].write(str(tmp_path / "z.sac"), format="SAC")
    for seismogram in (
        bd.read_seismogram(tmp_path / "z.sac", band=(5, 40)),
        bd.Seismogram(stream[0], band=(5, 40)),
    ):
        assert (seismogram.distance, seismogram.start) == pytest.approx((600, 50))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"duration": 100}, "no surface wave arrives"), ({"modes": [30]}, "The record is zero")],
)
def test_an_empty_record_says_why(options, message):
    with pytest.warns(bd.BayesdispWarning, match=message):
        record(**options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"distance": 0}, "distance must be"),
        ({"band": (1, 10)}, "Nyquist"),
        ({"band": (40, 5)}, "the shorter first"),
        ({"band": (1e5, 1e6)}, "too short"),
        ({"duration": 1e12}, "limit"),
        ({"duration": 0.5}, "two samples"),
        ({"start": np.nan}, "start must be"),
        ({"depth": -1}, r"depth\[0\] is -1"),
        ({"force": (0, 1)}, "north, east, down"),
        ({"force": (0, 0, 1), "moment": 1}, "not both"),
        ({"moment": np.triu(np.ones((3, 3)))}, "symmetric"),
        ({"moment": np.ones(6), "fault": (0, 90, 0)}, "one number when fault"),
        ({"modes": 0}, "modes must be"),
        ({"wavelet": [1, np.nan]}, r"wavelet\[1\]"),
        ({"output": "speed"}, "output must be"),
        ({"origin": "yesterday"}, "origin must be"),
        ({"delta": 0.005, "band": None, "duration": 200}, "More than 500 modes"),
        ({"earth": CRUST.replace(spherical=True), "distance": 20000}, "antipode"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        record(**options)
