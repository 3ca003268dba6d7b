"""How far our curves of the public records are from those of their owners. Each misfit is relative."""

import json
import warnings

import numpy as np

import bayesdisp as bd
from bayesdisp.observations.seismogram.files import read_seismogram

PAIR = "aftan-ta/COR_TA.M14A_TA.M17A.SAC"


def aftan(data, table=1):
    """Group velocity by the multiple filter, and phase velocity, at AFTAN's own periods from 8 to 25 s."""
    record, rows = read_seismogram(data / PAIR), np.loadtxt(data / f"{PAIR}_{table}_DISP.1")
    period, group, phase = rows[(rows[:, 2] >= 8) & (rows[:, 2] <= 25), 2:5].T
    reference = bd.Curve(*np.loadtxt(data / f"{PAIR}_PHP", skiprows=1).T)
    return {
        "group": bd.measure.multiple_filter(record, period).velocity / group - 1,
        "matched group": bd.measure.phase_matched(record, period).velocity / group - 1,
        "phase": bd.measure.phase_matched(record, period, reference=reference).velocity / phase - 1,
    }


def wghs(data, curve, sources):
    """From 10 to 40 Hz, against the median of the authors' picks for some source positions."""
    picks = json.loads((data / "wghs-masw/nz_wghs_trimmed_rayleigh_masw.json").read_text())
    curve, theirs = curve[(curve.frequency >= 10) & (curve.frequency <= 40)], []
    for source in sources:
        frequency, velocity, valid = (
            np.array(picks[f"{source:.1f}"][key], float) for key in ("frequency", "velocity", "valid")
        )
        theirs.append(np.interp(curve.frequency, frequency[valid > 0], velocity[valid > 0]))
    return curve.value / np.median(theirs, axis=0) - 1


def source_of(gather):
    return gather.positions[0] - gather.offsets[0] * np.sign(gather.offsets[1] - gather.offsets[0])


def korea_gather(data):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*HDB, TJN had another sampling rate")
        return bd.read_gather(sorted((data / "eq-korea-array").glob("*.Sac")))


def korea(data, curve):
    """From 25 to 80 s, against the median of the owner's phase picks within 10 % of each period."""
    picks = bd.read_curve(data / "korea-curve/nnall.dsp")
    picks, curve = picks[picks.kind == "phase"], curve[(curve.period >= 25) & (curve.period <= 80)]
    return (
        curve.value
        / [np.median(picks.value[np.abs(picks.period / period - 1) <= 0.1]) for period in curve.period]
        - 1
    )
