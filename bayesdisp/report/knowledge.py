"""What was known of a site beforehand, and what was assumed, as a picture's marks and in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesdisp.drawing.depth import place_legend
from bayesdisp.drawing.style import COLORS
from bayesdisp.earth.model import Earth
from bayesdisp.earth.pictures import draw_steps
from bayesdisp.modelling.definition import Entry, read_definition
from bayesdisp.report.fieldwork import as_label
from bayesdisp.results import depths, views

_FLEXIBLE = (
    "The layering was not chosen. Profiles of many thin layers were drawn by Bayesian sampling, each as "
    "often as it is probable, with sharp interfaces and gradients allowed at any depth. How Vs tends to "
    "change with depth was learned from measured logs of the San Francisco Bay area."
)
_LAYERED = (
    "Profiles with the layers of the model below were drawn by Bayesian sampling, each as often as it is "
    "probable."
)
_ALWAYS = (
    "The ground is taken as flat layers beneath the whole survey, so the profile is an average over it.",
    "Surface waves measure stiffness at very small strain, and hardly constrain density or Vp. Those follow "
    "from Vs by empirical relations, unless the model gives them.",
    "An interval holds 90 % of the profiles. Deeper than the data see, it reflects only assumptions.",
)


@dataclass(frozen=True)
class Knowledge:
    """The settings of a posterior's model, in its units, and any logs that are shown but were not fitted."""

    settings: dict[str, Any]
    units: str
    is_flexible: bool
    logs: dict[str, Earth]

    @classmethod
    def of(cls, posterior: Any, logs: dict[str, Earth]) -> "Knowledge":
        """A model that was written in Python is not stored, so nothing is known of it."""
        settings: dict[str, Any] = {}
        if text := posterior.attrs.get("model_definition"):
            definition = read_definition(text)
            given = definition.properties.get("water_table")
            settings = definition.flexible or ({"water_table": given[0]} if given else {})
            settings = settings | {"effective": "effective" in definition.options.get("curves", {})}
        return cls(settings, views.earths(posterior).units, depths.is_flexible(posterior), logs)

    def mark(self, ax: Axes) -> None:
        """Add the boreholes and the water table to a picture of the profile."""
        if entry := self.settings.get("water_table"):
            middle, spread = _middle_and_spread(entry)
            ax.axhline(middle, color=COLORS[5], linestyle="--", label="Water table, given")
            ax.axhspan(middle - spread, middle + spread, color=(COLORS[5], 0.2), linewidth=0)
        for index, (depth, _) in enumerate(self.settings.get("interfaces", ())):
            ax.axhline(depth, color="black", linestyle=":", label=None if index else "Borehole interface")
        for index, (top, bottom, vs, sd) in enumerate(self.settings.get("measured", ())):
            ax.fill_betweenx([top, bottom], vs - sd, vs + sd, color=(COLORS[1], 0.25), linewidth=0)
            ax.plot([vs, vs], [top, bottom], color=COLORS[1], label=None if index else "Borehole Vs, fitted")
        for index, (name, given) in enumerate(self.logs.items()):
            log = given.to_units(self.units)
            bottom = 1.1 * log.depth[-1] or ax.get_ylim()[0]
            draw_steps(ax, log, bottom, color=COLORS[2 + index % 3], label=as_label(f"{name}, not fitted"))
        left, right = ax.get_xlim()
        marked = [vs for _, _, vs, _ in self.settings.get("measured", ())]
        marked += [vs for log in self.logs.values() for vs in log.to_units(self.units).vs]
        ax.set_xlim(min([left, *0.95 * np.array(marked)]), max([right, *1.05 * np.array(marked)]))
        place_legend(ax)
        if legend := ax.get_legend():  # the marks run across the picture
            legend.set_frame_on(True)
            legend.get_frame().set(edgecolor="none", alpha=0.9)

    def statements(self, has_picks: bool) -> Iterator[str]:
        """The method of inversion, and its assumptions."""
        yield _FLEXIBLE if self.is_flexible else _LAYERED
        yield from _ALWAYS
        if self.settings.get("effective"):
            yield "The picks were fitted as the effective velocity: that of the modes together."
        elif has_picks:
            yield "Each pick is taken to belong to the mode that it is labelled with."
        units = self.units
        if entry := self.settings.get("water_table"):
            yield f"The water table was given as {_in_words(entry)} {units} deep."
        elif self.is_flexible:
            yield "No water table was given, so the intervals allow for any."
        for depth, sd in self.settings.get("interfaces", ()):
            yield f"An interface was given at {depth:.4g} ± {sd:.3g} {units}."
        for top, bottom, vs, sd in self.settings.get("measured", ()):
            yield f"Vs was given as {vs:.4g} ± {sd:.3g} {units}/s at {top:.4g} to {bottom:.4g} {units}."
        if entry := self.settings.get("bedrock"):
            yield f"The Vs of the bedrock was given as {_in_words(entry)} {units}/s."
        if self.settings.get("reversals") is False:
            yield "Vs was not allowed to fall with depth."


def _middle_and_spread(entry: Entry) -> tuple[float, float]:
    if entry.sd is not None:
        return entry.start, entry.sd
    return (entry.low + entry.high) / 2, (entry.high - entry.low) / 2


def _in_words(entry: Entry) -> str:
    if entry.sd is not None:
        return f"{entry.start:.4g} ± {entry.sd:.3g}"
    return f"{entry.low:.4g}" if entry.fixed else f"{entry.low:.4g} to {entry.high:.4g}"
