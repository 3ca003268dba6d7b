"""One small object of each kind that ``bd.noise`` saves."""

import numpy as np

import bayesdisp as bd
from tests.noise.pairs import menke_spectrum
from tests.noise.sites import BOUNDS, record, soil, stack


def every_kind():
    noise, pair = bd.noise, menke_spectrum(np.random.default_rng(0)).replace(band=(25, 100))
    array = noise.SensorArray.ring(12, 3, units="m")
    field = noise.NoiseField(soil(), azimuths=noise.AzimuthSeries([0.5], [0.2]))
    spectra = stack(record(field, array=array), array, band=(0.12, 0.2), window=2)
    return {
        "cross_spectrum": spectra.pair(0, 1),
        "sensor_array": array,
        "cross_spectra": spectra,
        "cross_spectrum_fit": noise.fit_cross_spectrum(pair, bounds=(3.2, 4.4), periods=[30, 50, 80]),
        "zero_crossings": noise.zero_crossings(pair, bounds=(3.2, 4.4)),
        "spac": noise.spac(spectra, bounds=BOUNDS),
        "fk_spectrum": noise.fk(spectra, bounds=(200, 360), periods=[0.14, 0.16]),
        "array_response": noise.array_response(array),
        "array_filter": noise.mode_filter(array, 900, band=(0.12, 0.2)),
        "azimuth_series": noise.fit_azimuths(spectra, soil(), order=1),
        "noise_field": field,
    }
