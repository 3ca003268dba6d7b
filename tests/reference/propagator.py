"""Thomson-Haskell propagation in as many digits as it takes. It shares no formula with the solver.

The only physics here is the matrix A of Russell's (1987) eqs. 2.2.1 and 2.2.2. exp(Ah) and the solutions
that decay in the half-space follow from A by Sylvester's formula. Layers are rows of thickness, vp, vs
and density, and a first row with vs = 0 is water.
"""

import mpmath as mp
import numpy as np


def _system(layer, omega, k, wave):
    """A as a function on vectors, and the distinct eigenvalues of A²."""
    _, vp, vs, density = layer
    rigidity, modulus, inertia = density * vs**2, density * vp**2, density * omega**2
    p2 = k**2 - (omega / vp) ** 2
    if not vs:  # on (r₂, r₄)
        return lambda r: [-p2 / inertia * r[1], -inertia * r[0]], [p2]
    s2 = k**2 - (omega / vs) ** 2
    if wave == "love":
        return lambda r: [r[1] / rigidity, rigidity * s2 * r[0]], [s2]
    coupling = k * (modulus - 2 * rigidity) / modulus
    stiffness = 4 * k**2 * rigidity * (modulus - rigidity) / modulus - inertia

    def apply(r):
        return [
            r[2] / rigidity - k * r[1],
            coupling * r[0] + r[3] / modulus,
            stiffness * r[0] - coupling * r[3],
            k * r[2] - inertia * r[1],
        ]

    return apply, [p2, s2]


def _combine(a, x, b, y):
    return [a * u + b * v for u, v in zip(x, y, strict=True)]


def _split(apply, squares, vector):
    """The parts of a vector in each eigenspace of A²."""
    if len(squares) == 1:
        return [vector]
    gap = squares[0] - squares[1]
    first = _combine(1 / gap, apply(apply(vector)), -squares[1] / gap, vector)
    return [first, _combine(1, vector, -1, first)]


def _pair(square, depth):
    if isinstance(square, mp.mpc) or square > 0:
        rate = mp.sqrt(square)
        growth = mp.exp(rate * depth)
        return (growth + 1 / growth) / 2, (growth - 1 / growth) / (2 * rate)
    rate = mp.sqrt(-square)
    return mp.cos(rate * depth), depth * mp.sinc(rate * depth)


def _propagate(layer, omega, k, wave, vectors, depth):
    apply, squares = _system(layer, omega, k, wave)
    pairs, results = [_pair(square, depth) for square in squares], []
    for vector in vectors:
        parts = zip(pairs, _split(apply, squares, vector), strict=True)
        moved = [_combine(cosh, part, sinh, apply(part)) for (cosh, sinh), part in parts]
        results.append([sum(entries) for entries in zip(*moved, strict=True)])
    return results


def _decaying(layer, omega, k, wave, radiating):
    """The half-space's solutions. With time as exp(iωt), a wave that is ``radiating`` has Im ν > 0."""
    apply, squares = _system(layer, omega, k, wave)
    seeds, solutions = ([[0, 1]] if wave == "love" else [[0, 0, 1, 0], [0, 0, 0, 1]]), []
    for index, square in enumerate(squares):
        part = _split(apply, squares, seeds[index])[index]
        rate = 1j * mp.sqrt(-square) if index >= len(squares) - radiating else mp.sqrt(square)
        solutions.append(_combine(1, apply(part), -rate, part))
    return solutions


def _tractions(layers, omega, k, wave, radiating=0):
    """The decaying solutions at the top of the solid, and their tractions less what water takes up."""
    solid = layers if layers[0][2] else layers[1:]
    solutions = _decaying(solid[-1], omega, k, wave, radiating)
    for layer in solid[-2::-1]:
        solutions = _propagate(layer, omega, k, wave, solutions, -layer[0])
    if wave == "love":
        return solutions, [[solutions[0][1]]]
    lift, load = (1, 0) if layers[0][2] else _propagate(layers[0], omega, k, wave, [[1, 0]], layers[0][0])[0]
    return solutions, [[r[2], lift * r[3] - load * r[1]] for r in solutions]


def secular(layers, omega, speed, wave, radiating=0):
    """A function without poles that vanishes at a mode."""
    tractions = _tractions(layers, omega, omega / speed, wave, radiating)[1]
    if wave == "love":
        return tractions[0][0]
    return tractions[0][0] * tractions[1][1] - tractions[0][1] * tractions[1][0]


class Problem:
    """One earth, period and wave near one phase velocity, with enough digits to outlast any growth."""

    def __init__(self, layers, period, speed, wave="rayleigh", spare=40):
        layers = np.asarray(layers, float)
        decay = np.sqrt(np.maximum(1 / abs(speed) ** 2 - 1 / layers[:-1, 1] ** 2, 0))
        self.digits = spare + int(2 * np.sum(2 * np.pi / period * decay * layers[:-1, 0]) / np.log(10))
        self.layers = [[mp.mpf(float(value)) for value in layer] for layer in layers]
        self.wave, self.guess = wave, mp.mpmathify(speed)
        with mp.workdps(self.digits):
            self.omega = 2 * mp.pi / mp.mpf(float(period))

    def has_root_within(self, tolerance):
        """Whether the secular function changes sign within a relative distance of the given velocity."""
        with mp.workdps(self.digits):
            ends = (
                self.guess * (1 - mp.mpf(tolerance)),
                min(self.guess * (1 + mp.mpf(tolerance)), self.layers[-1][2]),
            )
            low, high = (secular(self.layers, self.omega, speed, self.wave) for speed in ends)
            return low * high < 0

    def root(self, layers=None, omega=None, guess=None, radiating=0):
        """The nearest root, to all the digits, by the secant method."""
        layers, omega = layers or self.layers, omega or self.omega
        with mp.workdps(2 * self.digits):
            x0 = guess or self.guess
            x1, f0 = x0 * (1 - mp.mpf(10) ** -14), secular(layers, omega, x0, self.wave, radiating)
            for _ in range(60):
                f1 = secular(layers, omega, x1, self.wave, radiating)
                x0, x1, f0 = x1, x1 - f1 * (x1 - x0) / (f1 - f0), f1
                if abs(x1 - x0) < mp.mpf(10) ** (10 - self.digits) * abs(x1):
                    return x1
        raise ArithmeticError("no root near the guess")

    def changed(self, layer, column, step):
        """The layers with one property multiplied by 1 + step."""
        layers = [list(row) for row in self.layers]
        layers[layer][column] *= 1 + step
        return layers

    def log_partials(self):
        """∂ln c/∂ln θ as (property, layer), and d ln c/d ln ω, from −F_θ/F_c."""
        speed = self.root()
        with mp.workdps(self.digits + 20):
            step, omega = mp.mpf(10) ** -20, self.omega
            by_speed = secular(self.layers, omega, speed * (1 + step), self.wave)
            slopes = [
                [
                    secular(self.changed(layer, column, step), omega, speed, self.wave)
                    for layer in range(len(self.layers))
                ]
                for column in range(4)
            ]
            by_frequency = secular(self.layers, omega * (1 + step), speed, self.wave)
            return np.array([[float(-f / by_speed) for f in row] for row in slopes]), float(
                -by_frequency / by_speed
            )

    def _surface_state(self, layers, speed):
        solutions, tractions = _tractions(layers, self.omega, self.omega / speed, self.wave)
        state = solutions[0]
        if self.wave == "rayleigh":
            state = _combine(tractions[1][0], solutions[0], -tractions[0][0], solutions[1])
        return [entry / state[len(state) // 2 - 1] for entry in state]

    def ellipticity(self, layers=None):
        """r₁/r₂ at the top of the solid, in full precision."""
        with mp.workdps(self.digits):
            return self._surface_state(layers or self.layers, self.root(layers))[0]

    def ellipticity_log_partials(self):
        """∂(r₁/r₂)/∂ln θ as (property, layer)."""
        with mp.workdps(self.digits):
            step, ratio, count = mp.mpf(10) ** -14, self.ellipticity(), len(self.layers)
            changed = [[self.changed(layer, column, step) for layer in range(count)] for column in range(4)]
            return np.array(
                [[float((self.ellipticity(layers) - ratio) / step) for layers in row] for row in changed]
            )

    def states(self, depths):
        """(r₁, r₂, r₃, r₄) or (l₁, l₂) as (component, depth), with unit motion at the top of the solid."""
        with mp.workdps(2 * self.digits):
            speed, found = self.root(), []
            solid = self.layers if self.layers[0][2] else self.layers[1:]
            for depth in map(mp.mpf, map(float, depths)):
                state = self._surface_state(self.layers, speed)
                for layer in solid:
                    span = depth if layer is solid[-1] else min(depth, layer[0])
                    (state,) = _propagate(layer, self.omega, self.omega / speed, self.wave, [state], span)
                    depth -= span
                found.append([float(entry) for entry in state])
            return np.transpose(found)

    def residue(self):
        """The residue in k of the surface's displacement under a unit traction, vertical or transverse."""
        with mp.workdps(self.digits):
            pole, step = self.omega / self.root(), mp.mpf(10) ** -15
            solutions, tractions = _tractions(self.layers, self.omega, pole * (1 + step), self.wave)
            if self.wave == "love":
                return float(-solutions[0][0] / tractions[0][0] * pole * step)
            weights, top = (tractions[1][0], -tractions[0][0]), self.layers[0]
            lift = 1 if top[2] else _propagate(top, self.omega, pole, self.wave, [[1, 0]], top[0])[0][0]
            motion = weights[0] * solutions[0][1] + weights[1] * solutions[1][1]
            force = (weights[0] * tractions[0][1] + weights[1] * tractions[1][1]) / lift
            return float(-motion / force * pole * step)
