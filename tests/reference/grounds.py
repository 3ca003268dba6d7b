"""Known earths that no model of ours can hold, their curves, and the scores of a band against them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import bayesdisp as bd
from tests.reference.files import DATA

SITES = ("stiff crust", "buried soft layer", "shallow rock", "smooth gradient")


class Case(NamedTuple):
    family: str
    truth: bd.Earth
    curve: bd.Curve
    depths: np.ndarray  # at which it is scored


def logs():
    """The measured logs of the San Francisco Bay area, with curves from an independent solver."""
    earths, curves = (pd.read_csv(DATA / "bay-area-logs" / name) for name in ("earths.csv", "curves.csv"))
    for index, (site, log) in enumerate(earths.groupby("site", sort=False)):
        picks = curves[curves["site"] == site]
        yield Case(
            "logs, held out" if index % 2 else "logs, learned from",
            bd.Earth(log["thickness_m"], log["vs_m_s"], log["vp_m_s"], log["density_kg_m3"], units="m"),
            bd.Curve(picks["period_s"], picks["velocity_m_s"], picks["sigma_m_s"], units="m"),
            np.linspace(0.5, log["score_to_m"].iloc[0], 60),
        )


def _rough(random, count, sd):
    """Fine structure, correlated over a few layers."""
    return np.exp(sd * np.convolve(random.standard_normal(count + 2), np.ones(3) / np.sqrt(3), "valid"))


def _noisy(random, truth, periods, error, longest, kind="phase"):
    exact = (bd.phase_velocity if kind == "phase" else bd.group_velocity)(truth, periods)
    kept = exact * periods <= longest
    values = exact[kept] * (1 + error * random.standard_normal(kept.sum()))
    return bd.Curve(periods[kept], values, error * values, kind=kind, units=truth.units)


def site(family, random):
    edges = np.append(0, np.geomspace(0.4, 150, 70))
    middle, between = (edges[1:] + edges[:-1]) / 2, random.uniform
    vs = between(110, 260) * (1 + middle / 2) ** between(0.1, 0.25)
    if family == "stiff crust":
        vs = np.where(middle < between(1, 5), vs[0] * between(1.6, 2.8), vs)
    elif family == "buried soft layer":
        top = between(4, 15)
        vs = np.where((middle > top) & (middle < top + between(3, 10)), vs * between(0.45, 0.7), vs)
    elif family == "shallow rock":
        vs = np.where(middle > between(3, 15), between(800, 1800) * (middle / 10) ** 0.08, vs)
    else:
        vs = between(90, 220) * (1 + middle / between(0.5, 3)) ** between(0.2, 0.45)
    vs = vs * _rough(random, vs.size, 0 if family == "smooth gradient" else 0.06)
    vs = np.append(vs, 1.05 * vs.max())
    vp = between(1.6, 2.4) * vs
    vp = np.where(edges > between(1, 25), np.maximum(vp, 1500), vp)
    truth = bd.Earth(np.diff(edges), vs, vp, 1650 + 280 * np.log(vs / 100), units="m")
    curve = _noisy(random, truth, 1 / np.geomspace(4, 60, 30), 0.025, 150)
    return Case(family, truth, curve, np.linspace(0.5, min((curve.period * curve.value).max() / 2, 60), 60))


def crust(random):
    """Sediments, a gradient, a Moho and a mantle, with low-velocity zones in about half of them."""
    edges = np.append(0, np.geomspace(0.2, 350, 90))
    middle, between = (edges[1:] + edges[:-1]) / 2, random.uniform
    moho, basin = between(22, 55), between(0, 5) * (random.random() < 0.7)
    vs = np.interp(middle, [0, moho], [between(3.1, 3.5), between(3.7, 4.0)])
    vs = np.where(middle < basin, between(1.0, 2.0) + between(0.2, 0.8) * middle / max(basin, 0.1), vs)
    vs *= 1 - between(0.04, 0.12) * (random.random() < 0.5) * (abs(middle - between(0.3, 0.6) * moho) < 5)
    mantle = between(4.35, 4.65) + 0.001 * np.maximum(middle - 150, 0)
    mantle *= 1 - between(0, 0.08) * np.exp(-(((middle - between(90, 160)) / 40) ** 2))
    vs = np.where(middle > moho, mantle, vs) * _rough(random, vs.size, 0.012)
    vs = np.append(vs, 4.9)
    vp = vs * np.where(np.append(middle, 400) < basin, between(1.9, 2.3), between(1.7, 1.82))
    truth = bd.Earth(np.diff(edges), vs, vp, "birch", spherical=True)
    curve = _noisy(random, truth, np.geomspace(4, 70, 30), 0.01, np.inf)
    return Case("crust", truth, curve, np.linspace(1, min((curve.period * curve.value).max() / 2, 80), 60))


def scores(case, drawn):
    """Cover, width and interval score (Gneiting & Raftery 2007) in ln vs, and those of the average vs."""
    low, median, high = np.quantile(np.log(drawn.vs_at(case.depths)), [0.05, 0.5, 0.95], axis=0)
    true = np.log(case.truth.vs_at(case.depths))
    miss = np.maximum(np.maximum(low - true, true - high), 0)
    least, most = np.quantile(np.log(drawn.average_vs(30)), [0.05, 0.95])
    return {
        "cover": np.mean(miss == 0),
        "under half": float(np.mean(miss == 0) < 0.5),
        "width": np.mean(high - low),
        "score": np.mean(high - low + 20 * miss),
        "average cover": float(least <= np.log(case.truth.average_vs(30)) <= most),
        "average width": most - least,
        "median": median,
    }
