from pathlib import Path

import numpy as np
import pytest

import bayesdisp as bd
from bayesdisp.core.messages import BayesdispWarning
from bayesdisp.observations.gather.channels import clipped
from tests.measure.waves import BAND, SOIL, misfit, shot


def spoiled(rows, change):
    gather = shot(noise=0.02)
    samples = gather.samples.copy()
    samples[rows] = change(samples[rows])
    return gather.replace(samples=samples)


def clip(samples):
    limit = 0.3 * np.abs(samples).max(axis=1, keepdims=True)
    return samples.clip(-limit, limit)


FAULTS = {
    "Channels 1, 9: dead": ([0, 8], lambda samples: 7.0),
    "Channel 24: over 2% NaN": ([23], lambda samples: np.nan),
    "Channel 5: a few samples are NaN": (
        [4],
        lambda samples: np.where(np.arange(600) % 200 == 70, np.inf, samples),
    ),
    "Channels 1, 2, 3: clipped": ([0, 1, 2], clip),
    "Channels 1, 12, 24: reversed": ([0, 11, 23], np.negative),
    "Channels 15, 16, 17, 18, 19, 20, 21, 22, 23, 24: reversed": (slice(14, None), np.negative),
    "Channels 4, 23: incoherent": (
        [3, 22],
        lambda samples: np.random.default_rng(1).standard_normal(samples.shape),
    ),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_bad_channel_is_named_and_does_no_harm(message):
    gather = spoiled(*FAULTS[message])
    before = gather.samples.copy()
    with pytest.warns(BayesdispWarning, match=message):
        curve = bd.measure.multichannel(gather, band=BAND, kind=["phase", "attenuation"])
    assert len(curve.notes) == 1
    assert np.abs(misfit(curve[curve.kind == "phase"], SOIL)).max() < 0.01
    assert np.median(np.abs(misfit(curve[curve.kind == "attenuation"], SOIL))) < 0.06
    np.testing.assert_array_equal(gather.samples, before)


def test_the_picks_of_a_stack_are_drawn_on_the_mended_image():
    stack = bd.measure.p_omega(spoiled([3, 9, 15], np.negative), band=BAND, bounds=(100, 500))
    with pytest.warns(BayesdispWarning, match="reversed"):
        curve = stack.pick()
    assert stack.amplitude.max() < 0.85 and curve.image.amplitude.max() > 0.98


def test_clipped_channels_are_kept_when_most_are_clipped():
    with pytest.warns(BayesdispWarning, match="clipped, but too many to leave out"):
        curve = bd.measure.multichannel(spoiled(slice(22), clip), band=(1 / 40, 1 / 18))
    assert np.abs(misfit(curve, SOIL)).max() < 0.01


def test_coarse_integer_counts_are_not_taken_for_clipping():
    gather = shot(noise=0.02)
    counts = np.rint(2000 * gather.samples / np.abs(gather.samples).max())
    assert bd.measure.multichannel(gather.replace(samples=counts), band=BAND).notes == ()


def test_a_weak_shot_of_a_few_counts_is_not_clipped():
    gather = bd.read_gather(Path(__file__).parent / "fixtures/weak-counts.txt")
    assert bd.measure.multichannel(gather, band=BAND).notes == ()


@pytest.mark.parametrize("counts", [5, 30, 127, 2000, 2**23])
@pytest.mark.parametrize("noise", [0, 0.02])
def test_rounding_is_told_from_clipping_in_any_unit(counts, noise):
    samples = shot(noise=noise).samples
    samples = samples / np.abs(samples).max(axis=1, keepdims=True)
    assert not clipped(0.0137 * np.rint(counts * samples) + 2).any()
    assert counts < 100 or clipped(0.0137 * np.rint(counts * clip(samples) / 0.3) + 2).all()


def test_too_few_channels_are_refused_with_the_reason():
    with pytest.raises(ValueError, match=r"3 different offsets, and 4 are needed.*dead.*two_station"):
        bd.measure.multichannel(spoiled(slice(3, None), lambda samples: 0.0))
    with pytest.raises(ValueError, match="gather must be a Gather, not a ndarray"):
        bd.measure.p_omega(shot().samples)


def test_trimming_keeps_both_ends_and_the_clock():
    gather = bd.Gather(np.arange(200.0).reshape(2, 100), [10, 12], 0.01, start=-0.2, units="m")
    part = gather.trim(0.1, 0.6)
    np.testing.assert_allclose(part.times[[0, -1]], [0.1, 0.6])
    np.testing.assert_array_equal(part.samples, gather.samples[:, 30:81])
    with pytest.raises(ValueError, match=r"run from -0\.2 to 0\.79 s"):
        gather.trim(1)
