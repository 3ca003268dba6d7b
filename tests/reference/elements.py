"""Number the modes independently: at one wavenumber, the frequencies of a spectral-element earth in order.

Nothing is searched for, so no mode can be missed. The half-space is cut off far below the deepest mode.
"""

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import eigh

_ORDER = 7
_POINTS, _WEIGHTS = legendre.leggauss(_ORDER + 1)
_NODES = np.concatenate([[-1], legendre.Legendre.basis(_ORDER).deriv().roots().real, [1]])
_LAGRANGE = np.linalg.inv(legendre.legvander(_NODES, _ORDER))
_VALUES = legendre.legvander(_POINTS, _ORDER) @ _LAGRANGE
_SLOPES = legendre.legvander(_POINTS, _ORDER - 1) @ legendre.legder(_LAGRANGE)
MASS, MIXED, BENDING = (
    a.T * _WEIGHTS @ b for a, b in ((_VALUES, _VALUES), (_VALUES, _SLOPES), (_SLOPES, _SLOPES))
)


def _element_sizes(thickness, vs, speed):
    """In units of 1/k. They are even where the S wave oscillates, and grow away from the faces elsewhere."""
    if speed > vs:
        count = int(thickness * max(np.sqrt((speed / vs) ** 2 - 1), 1) / 3.5) + 1
        return np.full(count, thickness / count)
    half = 1.7 ** np.arange(max(np.ceil(np.log1p(0.7 * thickness / 5) / np.log(1.7)), 1))
    return (
        np.array([thickness])
        if thickness < 2.5
        else np.append(half, half[::-1]) * thickness / (2 * half.sum())
    )


def _element(size, vp, vs, density, love):
    """Stiffness and mass, from the strain energy of Russell's (1987) eq. 2.2.10 with k = 1."""
    mass, bending, rigidity, modulus = MASS * size / 2, BENDING * 2 / size, density * vs**2, density * vp**2
    if love:
        return rigidity * (mass + bending), density * mass
    coupling = np.kron(rigidity * MIXED.T - (modulus - 2 * rigidity) * MIXED, [[0, 1], [0, 0]])
    direct = np.kron(mass, np.diag([modulus, rigidity])) + np.kron(bending, np.diag([rigidity, modulus]))
    return direct + coupling + coupling.T, density * np.kron(mass, np.eye(2))


def _water(depth, vp, density, speed):
    """Stiffness and mass for u = ∇φ, with φ = 0 at the sea surface. The last unknown is u_z at the floor."""
    degree = 14 + int(depth * np.sqrt(abs((speed / vp) ** 2 - 1)))
    points, weights = legendre.leggauss(degree + 3)
    slopes = np.pad(legendre.legint(np.eye(degree), lbnd=1), ((0, 0), (0, 1)))
    slopes[0, -1] = 1
    series = legendre.legint(slopes, lbnd=-1, scl=depth / 2), slopes, legendre.legder(slopes, scl=2 / depth)
    value, slope, curve = (legendre.legval(points, terms) * np.sqrt(weights * depth / 2) for terms in series)
    return density * vp**2 * (curve - value) @ (curve - value).T, density * (
        value @ value.T + slope @ slope.T
    )


def phase_velocities(layers, period, speed, wave, count):
    """ω/k of the first ``count`` modes at the wavenumber that this period and speed give.

    Mode m has that speed at that period if entry m equals it.
    """
    layers, love = np.asarray(layers, float), wave == "love"
    wavenumber, solid, width = 2 * np.pi / (period * speed), layers[int(layers[0, 2] == 0) :], 2 - love
    elements = [
        (size, *row[1:]) for row in solid[:-1] for size in _element_sizes(row[0] * wavenumber, row[2], speed)
    ]
    reach = 12 / max(np.sqrt(max(1 - (speed / solid[-1, 2]) ** 2, 0)), 1e-3)
    elements += [(size, *solid[-1, 1:]) for size in 2.5 * 2.0 ** np.arange(np.ceil(np.log2(reach / 2.5 + 1)))]
    water = None if love or layers[0, 2] else _water(layers[0, 0] * wavenumber, *layers[0, [1, 3]], speed)
    first = 0 if water is None else len(water[0]) - 1
    matrices = np.zeros((2, *[first + width * (_ORDER * len(elements) + 1)] * 2))
    for index, element in enumerate(elements):
        span = slice(first + width * _ORDER * index, first + width * (_ORDER * (index + 1) + 1))
        matrices[:, span, span] += _element(*element, love)
    if water is not None:
        unknowns = np.append(np.arange(first), first + 1)
        matrices[:, unknowns[:, None], unknowns] += water
    stiffness, mass = matrices[:, :-width, :-width]
    inverse = eigh(mass, stiffness, eigvals_only=True, subset_by_index=(len(mass) - count, len(mass) - 1))
    return 1 / np.sqrt(inverse[::-1])
