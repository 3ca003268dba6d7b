"""Bend rays to the least travel time through a map of phase velocity (Yanovskaya 1996, section 4)."""

from collections.abc import Callable

import numpy as np

from bayesdisp.core.checks import Array
from bayesdisp.observations.paths.rays import Index, Rays
from bayesdisp.observations.paths.surface import norm

#: Phase slowness at places, for the ray that each belongs to.
type Slowness = Callable[[Array, Index], Array]

PIECES = 24
_ROUNDS = 25
_RAYS_AT_ONCE = 4000
#: A ray is left alone once a step gains less than this share of its time.
_SETTLED = 1e-7


def bend(rays: Rays, slowness: Slowness) -> Array:
    """The offsets, at evenly spaced knots, of the least-time ray that is nearest to each direct one."""
    batches = np.array_split(np.arange(len(rays)), len(rays) // _RAYS_AT_ONCE + 1)
    return np.vstack([_relax(rays, rows, slowness) for rows in batches])


def _relax(rays: Rays, rows: Index, slowness: Slowness) -> Array:
    """Descend by Fermat's principle, with the stiffness of a taut string for the Hessian."""
    fraction = np.linspace(0, 1, PIECES + 1)
    direct = rays.direct(rows[:, None], fraction)
    compliance = np.minimum.outer(fraction, fraction) - np.outer(fraction, fraction)

    def knots(active: Index, offsets: Array) -> tuple[Array, Array]:
        points = rays.surface.advance(direct[active], rays.right[rows[active], None], offsets)
        return points, slowness(points.reshape(-1, 3), np.repeat(rows[active], PIECES + 1)).reshape(
            offsets.shape
        )

    offsets = np.zeros((rows.size, PIECES + 1))
    stride = np.ones(rows.size)
    active = np.arange(rows.size)
    for _ in range(_ROUNDS):
        now = offsets[active]
        length = rays.length[rows[active], None]
        here = knots(active, now)
        nudge = length / (8 * PIECES)
        time = _time(*here)
        slope = np.zeros_like(now)
        slope[:, 1:-1] = _local(here, knots(active, now + nudge)) - _local(here, knots(active, now - nudge))
        step = slope / (2 * nudge) @ compliance * length**2 * (stride[active] / time)[:, None]
        trial = np.clip(now - step, -length / 2, length / 2)
        gain = 1 - _time(*knots(active, trial)) / time
        offsets[active[gain > 0]] = trial[gain > 0]
        stride[active] *= np.where(gain > 0, 1.2, 0.4)
        if not (active := active[np.abs(gain) > _SETTLED]).size:
            break
    return offsets


def _time(points: Array, slowness: Array) -> Array:
    """The travel time ∫ ds / V along each ray, by the trapezoidal rule."""
    return (norm(np.diff(points, axis=1)) * (slowness[:, 1:] + slowness[:, :-1])).sum(axis=1) / 2


def _local(fixed: tuple[Array, Array], moved: tuple[Array, Array]) -> Array:
    """The time along the two pieces that meet at each inner knot, if that knot alone has moved."""
    points, slowness = (part[:, 1:-1] for part in moved)
    before, after = (
        norm(points - fixed[0][:, side]) * (slowness + fixed[1][:, side])
        for side in (slice(-2), slice(2, None))
    )
    return (before + after) / 2
