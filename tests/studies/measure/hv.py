"""How often f0 ± 1.645 standard errors holds a known resonance, and how often a flat H/V is called clear.

./run python -m tests.studies.measure.hv
"""

import warnings

import numpy as np
from obspy import Stream, Trace

import bayesdisp as bd

RATE = 50.0


def bump(frequency, f0, height, width):
    """A true H/V that is 1 but for a peak at f0."""
    return 1 + (height - 1) / (1 + (np.log(np.maximum(frequency, 1e-9) / f0) / width) ** 2)


def noise(random, f0=2.0, height=5.0, width=0.2, seconds=1200):
    """Three independent Gaussian components, whose horizontals resonate."""
    samples = random.standard_normal((3, int(seconds * RATE)))
    gain = bump(np.fft.rfftfreq(samples.shape[1], 1 / RATE), f0, height, width)
    samples[1:] = np.fft.irfft(np.fft.rfft(samples[1:]) * gain)
    headers = [{"station": "A", "channel": f"HH{letter}", "sampling_rate": RATE} for letter in "ZNE"]
    return Stream([Trace(row, header) for row, header in zip(samples, headers, strict=True)])


def trials(count, seed):
    """The relative error and standard error of f0, which are NaN where no peak was clear."""
    random = np.random.default_rng(seed)
    found = []
    for _ in range(count):
        f0 = np.exp(random.uniform(np.log(0.7), np.log(8)))
        stream = noise(random, f0, random.uniform(3, 8), random.uniform(0.1, 0.3))
        with warnings.catch_warnings(action="ignore", category=bd.BayesdispWarning):
            ratio = bd.measure.hv(stream)
        found.append((ratio.f0 / f0 - 1, ratio.f0_stderr / f0))
    return np.array(found).T


if __name__ == "__main__":
    error, stderr = trials(300, 4)
    clear = np.isfinite(error)
    print(f"clear {clear.sum()} of 300, covered {np.mean(abs(error[clear]) < 1.645 * stderr[clear]):.3f}")
    print(f"median half-width {1.645 * np.nanmedian(stderr):.4f}, bias {np.nanmean(error):.4f}")
    random = np.random.default_rng(2)
    with warnings.catch_warnings(action="ignore", category=bd.BayesdispWarning):
        flat = [bd.measure.hv(noise(random, height=1)).f0 for _ in range(100)]
    print(f"flat and called clear: {np.isfinite(flat).sum()} of 100")
