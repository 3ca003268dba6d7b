"""Models for the linear inverters, shared by their tests, studies and benchmarks."""

import numpy as np
import pymc as pm

import bayesdisp as bd

#: A twin of Russell's Saudi Arabian path (his 6.2), with the Conrad at 13 km and the Moho at 40 km.
TWIN = bd.Earth([1, 12, 27], [2.2, 3.4, 3.8, 4.5])
TWIN_LAYERS = np.array([1] + [3] * 4 + [4.5] * 6 + [6] * 10)
TWIN_START = np.append(2.2, np.full(len(TWIN_LAYERS), 5.2))


def twin_curve(earth, random):
    """Rayleigh group velocities with errors of 0.02 km/s."""
    periods = np.geomspace(5, 80, 40)
    return bd.Curve(periods, random.normal(bd.group_velocity(earth, periods), 0.02), 0.02, kind="group")


def twin_model(curve):
    """From his start: a sediment over a half-space of 5.2 km/s. vp and density follow vs."""
    with pm.Model() as model:
        vs = pm.Uniform("vs", 1, 6, shape=len(TWIN_START), initval=TWIN_START)
        bd.observe("path", bd.Earth(TWIN_LAYERS, vs), curve)
    return model


def korea(folder):
    """Forty spherical layers with KOREA.mod's Q from a uniform start, and that model's own χ²."""
    curve, published = bd.read_curve(folder / "nnall.dsp"), bd.read_earth(folder / "KOREA.mod")
    thickness = np.geomspace(2, 40, 39)
    middles = np.append(np.cumsum(thickness) - thickness / 2, thickness.sum())
    rows = np.searchsorted(published.depth, middles, "right") - 1
    with pm.Model() as model:
        vs = pm.Uniform("vs", 2, 7, shape=40)
        earth = bd.Earth(thickness, vs, qp=published.qp[rows], qs=published.qs[rows], spherical=True)
        bd.observe("korea", earth, curve, floor=0.01)
    return model, lambda earth=published: korea_misfit(earth, curve)


def korea_misfit(earth, curve):
    """χ² with a floor of 1 % on sigma, from the forward functions alone."""
    phase, group = bd.phase_velocity(earth, curve.period), bd.group_velocity(earth, curve.period)
    misfit = np.where(curve.kind == "phase", phase, group) - curve.value
    return np.sum((misfit / np.maximum(curve.sigma, 0.01 * curve.value)) ** 2)
