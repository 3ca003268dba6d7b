"""A soil site under an array, and its noise."""

import numpy as np

import bayesdisp as bd

BAND, BOUNDS = (0.06, 0.35), (120, 900)


def soil():
    return bd.Earth(
        thickness=[8, 25], vs=[190, 300, 600], vp=[450, 800, 1400], density=[1800, 1900, 2100], units="m"
    )


def layout():
    """Eleven sensors, on rings of 9 and 25 m."""
    return bd.noise.SensorArray.ring([9, 25], 5, units="m")


def record(field, seed=1, duration=300, array=None, **options):
    options = {"duration": duration, "delta": 0.02, "band": BAND, "random_seed": seed} | options
    return field.simulate(layout() if array is None else array, **options)


def stack(stream, array=None, **options):
    return bd.noise.cross_spectra(
        stream, layout() if array is None else array, **{"band": BAND, "window": 8} | options
    )


def relative_errors(curve):
    return curve.value / bd.phase_velocity(soil(), curve.period, wave=curve.wave[0]) - 1


def band_power(trace, band):
    """Hertz and spectral density by Welch's method, within a band of periods."""
    from scipy.signal import welch

    frequency, density = welch(trace.data, 1 / trace.stats.delta, nperseg=round(8 / trace.stats.delta))
    inside = (frequency >= 1 / band[1]) & (frequency <= 1 / band[0])
    return frequency[inside], np.asarray(density)[inside]


FILTERS = {
    "mode": lambda: bd.noise.mode_filter(layout(), 700, band=BAND, reject=[soil()], incoherent=0.03),
    "steered": lambda: bd.noise.mode_filter(layout(), soil(), band=BAND, back_azimuth=300),
    "ring": lambda: bd.noise.ring_filter(layout(), 900, band=BAND),
    "velocity": lambda: bd.noise.velocity_filter(layout(), band=BAND, keep=(1500, np.inf), reject=(170, 550)),
}
