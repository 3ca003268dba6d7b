"""Earths for the solver's tests, as rows of thickness, vp, vs and density in km, km/s and g/cm³."""

import numpy as np

import bayesdisp as bd

MILD_LOW_VELOCITY_ZONE = [
    (3, 7, 3.5, 2), (5, 6.8, 3.4, 2), (4, 7, 3.5, 2), (10, 7.6, 3.8, 2), (10, 8.4, 4.2, 2), (0, 9, 4.5, 2)
]  # fmt: skip
SOIL = [
    (0.002, 0.65, 0.194, 1.82), (0.003, 0.75, 0.27, 1.86), (0.004, 1.4, 0.367, 1.91),
    (0.005, 1.8, 0.485, 1.96), (0.006, 2.15, 0.603, 2.02), (0, 2.8, 0.74, 2.09),
]  # fmt: skip
STIFF_OVER_SOFT = [(0.005, 0.8, 0.4, 1.9), (0, 0.5, 0.25, 1.8)]
BURIED_SLOW_LAYER = [(0.008, 1, 0.5, 2), (0.006, 0.4, 0.12, 1.7), (0, 1.6, 0.8, 2.1)]
SOIL_ON_ROCK = [(0.01, 0.3, 0.1, 1.8), (0, 4.5, 2.5, 2.5)]
CRUST = [(20.64, 5.8, 3.45, 2.3), (19.86, 6.5, 3.81, 2.967), (0, 8.0, 4.66, 3.404)]
PAVEMENT = [(0.0002, 3.8, 2.2, 2.4), (0.003, 0.4, 0.11, 1.8), (0, 1.6, 0.3, 1.9)]
DEEP_OCEAN = [
    (5.6, 1.5, 0, 1.03),
    (0.3, 1.7, 0.2, 1.8),
    (2, 5, 2.6, 2.6),
    (4.5, 6.8, 3.8, 2.9),
    (0, 8.1, 4.6, 3.3),
]
SHELF = [(0.1, 1.5, 0, 1.03), (2, 3.5, 1.9, 2.2), (25, 6.2, 3.6, 2.8), (0, 8, 4.5, 3.3)]

#: For each family of random earths, the ranges of vs, vp/vs and thickness, and of the period.
FAMILIES = {
    "crust": ((2.0, 4.8), (1.6, 2.0), (1, 25), (1, 150)),
    "soil": ((0.08, 0.9), (1.6, 6.0), (0.001, 0.015), (0.015, 0.7)),
    "ocean": ((0.2, 4.6), (1.7, 3.0), (0.1, 4), (1, 40)),
}


def earth_of(layers, **options):
    """The ``Earth`` of such rows, which may go on with vsh, vpv and η."""
    layers = np.asarray(layers, float)
    if layers[0, 2] == 0:
        options |= dict(zip(("water", "water_vp", "water_density"), layers[0, [0, 1, 3]], strict=True))
        layers = layers[1:]
    options |= dict(zip(("vsh", "vpv", "eta"), layers.T[4:], strict=False))
    return bd.Earth(layers[:, 0], layers[:, 2], layers[:, 1], layers[:, 3], **options)


def _log_uniform(rng, bounds, size=None):
    return np.exp(rng.uniform(*np.log(bounds), size))


def random_layers(rng, family):
    """Three to eight layers in any order of speed, at least one of them slower than the one above."""
    speeds, ratios, thicknesses, _ = FAMILIES[family]
    count = rng.integers(3, 9)
    vs = _log_uniform(rng, speeds, count)
    vs[[-1, vs.argmax()]] = vs[[vs.argmax(), -1]]
    if (np.diff(vs) > 0).all():
        vs[:2] = vs[1::-1].copy()
    if rng.random() < 0.1:  # the half-space need not be the fastest
        vs[-1] *= 0.8
    vp = np.minimum(vs * rng.uniform(*ratios, count), 9.0)
    layers = np.column_stack([_log_uniform(rng, thicknesses, count), vp, vs, rng.uniform(1.6, 3.3, count)])
    layers[-1, 0] = 0
    return np.vstack([(rng.uniform(0.05, 6), 1.5, 0, 1.03), layers]) if family == "ocean" else layers


def with_anisotropy(rng, layers, strength):
    """Add vsh, vpv and η, with ln(vsh/vsv) and ln(vpv/vph) within ± ``strength``, and every layer stable."""
    vp, vs = layers[:, 1:3].T
    vsh, vpv = np.array([vs, vp]) * np.exp(rng.uniform(-strength, strength, (2, len(layers))))
    vsh = np.minimum(vsh, 0.9 * vp)
    largest = vpv * np.sqrt(vp**2 - vsh**2) / (vp**2 - 2 * vs**2)
    eta = np.minimum(np.exp(rng.uniform(-2 * strength, 2 * strength, len(layers))), 0.995 * abs(largest))
    return np.column_stack([layers, vsh, vpv, eta])


def random_periods(rng, family, count):
    """Periods that suit the family, in no order."""
    return _log_uniform(rng, FAMILIES[family][3], count)


def log_jacobian(result):
    """∂/∂ln θ of a ``Sensitivity`` as (period, property, layer), with any water first."""
    table = result.earth._table[:4]
    return np.stack([result._row(row) for row in range(4)], axis=1) * table
