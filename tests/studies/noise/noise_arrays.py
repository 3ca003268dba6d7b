"""Simulated noise against its model, the error bars of array methods, and the gain of filters.

./run python -m tests.studies.noise.noise_arrays
"""

from contextlib import suppress

import numpy as np

import bayesdisp as bd
from bayesdisp.noise import AzimuthSeries, NoiseField, SensorArray
from tests.noise.sites import BAND, BOUNDS, FILTERS, band_power, layout, record, relative_errors, soil, stack

RECORDS = 12
FIELDS = {
    "isotropic": AzimuthSeries(),
    "half in a beam": AzimuthSeries.beam(130, 20, share=0.5),
    "one beam": AzimuthSeries.beam(130, 5),
}
OTHER_LAYOUTS = {
    "three triangles": SensorArray.ring([6, 14, 30], 3, units="m"),
    "a circle of seven": SensorArray.ring(18, 7, units="m"),
    "14 at random": SensorArray(*np.random.default_rng(1).uniform(-30, 30, (2, 14)), units="m"),
}
METHODS = {
    "spac": lambda spectra: bd.noise.spac(spectra, bounds=BOUNDS).curve,
    "capon": lambda spectra: bd.noise.fk(spectra, bounds=BOUNDS).pick(),
    "conventional": lambda spectra: bd.noise.fk(spectra, bounds=BOUNDS, method="conventional").pick(),
}


def velocities(label, series, array, records=RECORDS):
    field = NoiseField(soil(), azimuths=series, incoherent=0.03)
    found, scores = {name: [] for name in METHODS}, []
    for seed in range(records):
        spectra = stack(record(field, seed, 600, array), array)
        for name, method in METHODS.items():
            with suppress(ValueError):
                curve = method(spectra)
                found[name].extend(zip(relative_errors(curve), curve.sigma / curve.value, strict=True))
        pair, model = spectra.pair(0, 7), field.cross_spectra(array, spectra.frequency).pair(0, 7)
        scores.append((pair.value - model.value).real / pair.sigma)
    print(f"{label}: a pair's 90 % bands cover the model's coherence {np.mean(np.abs(scores) < 1.645):.1%}")
    for name, rows in found.items():
        error, sigma = np.reshape(rows, (-1, 2)).T
        print(
            f"  {name}: {error.size / records:.0f} picks, median error {np.median(np.abs(error)):.1%}, "
            f"bias {error.mean():+.1%}, covered {np.mean(np.abs(error) < 1.645 * sigma):.1%}, "
            f"with no floor {np.mean(error**2 < 1.645**2 * (sigma**2 - 0.02**2)):.1%}, "
            f"median sigma {np.median(sigma):.1%}"
        )


def directions():
    series, scores = AzimuthSeries([0.6, 0.0, 0.1], [-0.4, 0.25, 0.0]), []
    for seed in range(5 * RECORDS):
        fitted = bd.noise.fit_azimuths(
            stack(record(NoiseField(soil(), azimuths=series), seed, 600)), soil(), order=3
        )
        error = np.concatenate([fitted.cosines - series.cosines, fitted.sines - series.sines])
        scores.append(error / np.sqrt(np.diag(fitted.covariance)))
    print(f"Azimuthal terms: covered {np.mean(np.abs(scores) < 1.645):.1%}")


def filters():
    field = NoiseField(soil(), azimuths=FIELDS["half in a beam"], incoherent=0.01)
    stream = record(field, duration=3600)
    single = np.mean([band_power(trace, BAND)[1].sum() for trace in stream])
    for name, build in FILTERS.items():
        measured = 10 * np.log10(single / band_power(build().apply(stream), BAND)[1].sum())
        print(f"{name} filter: predicted {build().noise_reduction(field):.2f} dB, measured {measured:.2f} dB")


if __name__ == "__main__":
    for label, series in FIELDS.items():
        velocities(label, series, layout())
    for label, array in OTHER_LAYOUTS.items():
        velocities(f"isotropic, {label}", AzimuthSeries(), array, RECORDS // 2)
    directions()
    filters()
