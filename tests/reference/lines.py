"""Shots over ground that varies along the line, by finite differences, which share nothing with our modes.

It is the staggered grid of Virieux (1986) in plane strain, with a free surface and sponges.
"""

import numba
import numpy as np

import bayesdisp as bd

STEP = 0.25  # m
DELTA = 0.001  # s
_SPONGE = 30.0  # m
_DEPTH = 60.0


def dipping(position, depth):
    """Vs in m/s of soil over stiffer ground, whose top falls from 4 m to 10 m along 94 m."""
    return np.where(depth < interface(position), 180.0, 400.0)


def interface(position):
    return np.interp(position, [0, 94], [4, 10])


def level(position, depth):
    """The middle of ``dipping``, all along the line."""
    return dipping(np.full(np.shape(position), 47.0), depth)


def valley(position, depth):
    """A buried valley, 8 m deep and about 40 m wide. Its fill and its floor stiffen with depth."""
    floor = 3 + 5 * np.exp(-(((position - 50) / 20) ** 2))
    return np.where(depth < floor, 140 + 7 * depth, 290 + 5 * np.minimum(depth, 30))


@numba.njit(fastmath=True, cache=True)
def _march(lame, shear, corner, fade, force, source, receivers, every, rate):
    """Normal stresses lie half a step below the surface, and vz on it."""
    rows, columns = lame.shape
    vx, vz, xx, zz, xz = np.zeros((5, rows, columns), np.float32)
    records = np.zeros((receivers.size, force.size // every))
    for tick in range(force.size):
        for i in range(rows - 1):
            for j in range(1, columns - 1):
                vx[i, j] = fade[i, j] * (
                    vx[i, j] + rate * (xx[i, j + 1] - xx[i, j] + xz[i + 1, j] - xz[i, j])
                )
            above = zz[i - 1] if i else -zz[0]
            for j in range(1, columns - 1):
                vz[i, j] = fade[i, j] * (vz[i, j] + rate * (xz[i, j] - xz[i, j - 1] + zz[i, j] - above[j]))
        vz[0, source] += force[tick]
        for i in range(rows - 1):
            for j in range(1, columns - 1):
                along = vx[i, j] - vx[i, j - 1]
                down = vz[i + 1, j] - vz[i, j]
                swelling = lame[i, j] * (along + down)
                xx[i, j] = fade[i, j] * (xx[i, j] + rate * (swelling + 2 * shear[i, j] * along))
                zz[i, j] = fade[i, j] * (zz[i, j] + rate * (swelling + 2 * shear[i, j] * down))
            for j in range(1, columns - 1 if i else 0):
                slip = vx[i, j] - vx[i - 1, j] + vz[i, j + 1] - vz[i, j]
                xz[i, j] = fade[i, j] * (xz[i, j] + rate * corner[i, j] * slip)
        if tick % every == 0:
            records[:, tick // every] = vz[0][receivers]
    return records


def shot(vs_at, source, receivers, random, *, duration=0.8, noise=0.01):
    """Vertical records of a 25 Hz blow, where vp is twice vs and the density is even."""
    first = min(source, receivers.min()) - _SPONGE - 5
    last = max(source, receivers.max()) + _SPONGE + 5
    x, z = np.meshgrid(np.arange(first, last, STEP), np.arange(STEP / 2, _DEPTH, STEP))
    shear = vs_at(x, z) ** 2
    corner = 2 / (1 / shear + 1 / np.vstack([shear[:1], shear[:-1]]))
    every = int(np.ceil(DELTA * 3 * np.sqrt(shear.max()) / STEP))
    inside = (
        np.maximum.reduce([first + _SPONGE - x, x - last + _SPONGE, z - _DEPTH + _SPONGE, 0 * x]) / _SPONGE
    )
    fade = np.exp(-(DELTA / every) * (1 + 200 * inside**2))
    phase = (np.pi * 25 * (np.arange(round(duration / DELTA) * every) * DELTA / every - 0.05)) ** 2
    force = (1 - 2 * phase) * np.exp(-phase)
    places = np.rint((np.append(source, receivers) - first) / STEP).astype(int)
    grids = (np.float32(grid) for grid in (2 * shear, shear, corner, fade))
    records = _march(*grids, force, places[0], places[1:], every, np.float32(DELTA / every / STEP))
    records += noise * abs(records).max(axis=1, keepdims=True) * random.standard_normal(records.shape)
    name = f"The shot at {source:g} m"
    return bd.Gather(records, receivers - source, DELTA, units="m", positions=receivers, name=name)
