"""The parts of a report that only a site has: its class, its depths to rock, and its amplification."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayesdisp.drawing.style import COLORS, label_abscissa
from bayesdisp.observations.kind import Picture
from bayesdisp.report import markup
from bayesdisp.report.fieldwork import as_label
from bayesdisp.site.deliverables import Deliverables
from bayesdisp.site.ground import short

_LEAST_SHOWN = 0.005
_MEANINGS = {
    "Z1.0": "Z1.0 (to 1000 m/s)",
    "Z2.5": "Z2.5 (to 2500 m/s)",
    "f0": "Resonance, f0",
}
_CLASS_LIMITS = (
    "The probabilities hold if borings rule out the classes that Vs cannot show. The rock classes also limit "
    "the soil between the rock and a foundation, which is not judged here. The US codes take 100 feet as 30 "
    "metres."
)


def _percent(share: float) -> str:
    """A sample cannot show that a class is certain."""
    return "over 99 %" if share > 1 - _LEAST_SHOWN else f"{100 * share:.0f} %"


def _likely(classes: pd.DataFrame) -> pd.DataFrame:
    return classes[classes["probability"] > _LEAST_SHOWN].sort_values("probability", ascending=False)


def cards(found: Deliverables) -> list[markup.Card]:
    """The most probable class of the first code, and the depth to rock if the data find it."""
    code = found.classes["code"].iloc[0]
    likely = _likely(found.classes[found.classes["code"] == code])
    shown = [(f"Site class, {code}", likely["class"].iloc[0], _chances(likely))]
    if found.is_rock_seen:
        rock = found.quantities.loc[found.rock]
        shown.append((found.rock, f"{short(rock['median'])} {found.unit}", f"90 %: {_interval(rock)}"))
    return shown


def _interval(row: pd.Series) -> str:
    if np.isfinite(row["high"]):
        return f"{short(row['low'])} to {short(row['high'])}"
    return f"at least {short(row['low'])}" if np.isfinite(row["low"]) else "–"


def _chances(likely: pd.DataFrame) -> str:
    pairs = zip(likely["class"], likely["probability"], strict=True)
    return ", ".join(f"{name}: {_percent(share)}" for name, share in pairs)


def class_table(found: Deliverables) -> pd.DataFrame:
    """The probable classes of each code, as text."""
    rows = [
        {"Code": code, "Probability of each class": _chances(_likely(part)), "Vs cannot show": unjudged}
        for (code, unjudged), part in found.classes.groupby(["code", "not_judged"], sort=False)
    ]
    return pd.DataFrame(rows)


def quantity_table(found: Deliverables, peaks: dict[str, float]) -> pd.DataFrame:
    """Each quantity with its interval as text, and then the measured peaks of H/V."""
    rows = []
    for name, row in found.quantities.iterrows():
        median = f"{short(row['median'])} {row['unit']}" if np.isfinite(row["median"]) else "–"
        interval = f"{_interval(row)} {row['unit']}" if np.isfinite(row["low"]) else "–"
        rows.append([_MEANINGS.get(str(name), str(name)), median, interval, row["note"]])
    rows += [["H/V peak", f"{peak:.3g} Hz", "", f"Measured, in {name}."] for name, peak in peaks.items()]
    return pd.DataFrame(rows, columns=["Quantity", "Median", "90 % interval", "Note"])


def results(found: Deliverables, peaks: dict[str, float]) -> str:
    """The tables of a page."""
    classes = markup.table(class_table(found), style="prose") + markup.note(_CLASS_LIMITS)
    return classes + markup.table(quantity_table(found, peaks), style="prose noted")


def amplification_picture(found: Deliverables, peaks: dict[str, float]) -> Picture:
    """The transfer function with its band."""
    caption = (
        "The linear SH transfer function: the motion at the surface over that on an outcrop of the base of "
        f"each profile, with {100 * found.damping:g} % damping. The median is smoother than any one curve."
    )
    if not found.is_f0_determined:
        caption += " The data do not reach rock, so deeper ground may add amplification at lower frequencies."
    return Picture("transfer-function", caption, partial(_plot, found, peaks), "amplification", (6.8, 3.6))


def _plot(found: Deliverables, peaks: dict[str, float], ax: Axes) -> None:
    band = found.transfer_function
    ax.fill_between(band.index, band["low"], band["high"], color=(COLORS[0], 0.2), linewidth=0, label="90 %")
    ax.plot(band.index, band["median"], color=COLORS[0], label="Median")
    f0 = found.quantities.loc["f0"]
    if np.isfinite(f0["median"]) and found.is_f0_determined:
        ax.axvspan(f0["low"], f0["high"], color=(COLORS[1], 0.2), linewidth=0, label="f0, 90 %")
    for name, peak in peaks.items():
        ax.axvline(peak, color="0.3", linestyle="--", linewidth=0.9, label=as_label(f"H/V peak, {name}"))
    ax.set(ylabel="Amplification", xlim=(band.index[0], band.index[-1]), ylim=(0, None))
    label_abscissa(ax, "m")
    ax.legend(frameon=False, fontsize="small", loc="upper left")
