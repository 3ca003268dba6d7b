"""Show numbers, sentences and pictures as their reader wants them: in feet, and with no code."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import LogLocator, MaxNLocator

from bayesdisp.io.values import METRES
from bayesdisp.results.tables import unit_of_row

_NUMBER = r"\d+(?:\.\d+)?(?:e[+-]\d+)?"
#: One or two numbers and their unit, as in "3 to 5 m" or "180 m/s".
_METRIC = re.compile(rf"(?<![\w.])((?:{_NUMBER}(?:-|–| to | and | ± ))?{_NUMBER}) m(/s)?(?![\w²³/])")
_AXIS_UNIT = re.compile(r"\(m(/s)?\)")
_CODE = re.compile(r"""\b[a-z_]{3,}(?:=| = ["'])|\bbd\.|\.[a-z_]+\(|(?<!\S)--[a-z]""")
_ARGUMENT = re.compile(r"""\b([a-z_]{3,}) ?= ?["']?([\w.]*)["']?""")
_SENTENCE_BREAK = re.compile(r"(?<=\.) (?=[A-Z])")
#: The columns of a summary that have the unit of their row.
_WITH_UNIT = re.compile(r"(linear|mle)(_stderr)?|posterior_\w+")


@dataclass(frozen=True)
class Display:
    """How to show a result.

    Attributes
    ----------
    own, unit
        The units of the result, and those to show: the same, or "ft" for a result in "m".
    names
        Those of files, which are never altered.
    """

    own: str
    unit: str
    names: tuple[str, ...] = ()

    @property
    def factor(self) -> float:
        """What a length or a velocity is multiplied by."""
        return METRES[self.own] / METRES[self.unit]

    def text(self, text: str) -> str:
        """A sentence with its lengths and velocities converted."""
        if self.unit == self.own:
            return text
        kept = "|".join(map(re.escape, sorted(self.names, key=len, reverse=True))) or "$^"
        pieces = re.split(f"({kept})", text)
        pieces[::2] = [_METRIC.sub(self._converted, piece) for piece in pieces[::2]]
        return "".join(pieces)

    def _converted(self, match: re.Match[str]) -> str:
        numbers = re.sub(
            _NUMBER, lambda found: f"{float(f'{float(found[0]) * self.factor:.3g}'):g}", match[1]
        )
        return f"{numbers} {self.unit}{match[2] or ''}"

    def unit_of(self, label: str) -> str:
        """The unit of a row of a summary."""
        own = unit_of_row(label, self.own)
        return {self.own: self.unit, f"{self.own}/s": f"{self.unit}/s"}.get(own, own)

    def summary(self, summary: pd.DataFrame) -> pd.DataFrame:
        """A table of ``summarize``, converted."""
        if self.unit == self.own:
            return summary
        is_changed = [self.unit_of(label) != unit_of_row(label, self.own) for label in summary.index]
        columns = [name for name in summary.columns if _WITH_UNIT.fullmatch(name)]
        converted = summary.copy()
        converted.loc[is_changed, columns] *= self.factor
        return converted.rename(index=self.text)

    def relabel(self, figure: Figure) -> None:
        """Convert the ticks, labels and legends of a finished figure. The data stay where they are."""
        if self.unit == self.own:
            return
        for axis in figure.findobj(Axis):
            if _AXIS_UNIT.search(axis.get_label_text()):
                self._retick(axis)
        for text in figure.findobj(Text):
            text.set_text(self.text(text.get_text()))

    def _retick(self, axis: Axis) -> None:
        low, high = sorted(self.factor * end for end in axis.get_view_interval())
        is_wide = axis.get_scale() == "log" and high > 8 * low
        locator = LogLocator(subs=(1, 2, 5)) if is_wide else MaxNLocator(7, steps=[1, 2, 2.5, 5, 10])
        ticks = np.asarray(locator.tick_values(low, high))
        ticks = ticks[(ticks >= low) & (ticks <= high)]
        axis.set_ticks(ticks / self.factor, [f"{tick:g}" for tick in ticks])
        axis.set_ticks([], minor=True)
        axis.label.set_text(_AXIS_UNIT.sub(rf"({self.unit}\1)", axis.get_label_text()))


def without_code(text: str) -> str:
    """A finding for a client. Its first sentence says what is wrong, and advice on options is left out."""
    first, *rest = _SENTENCE_BREAK.split(text)
    if _CODE.search(first):
        first = _ARGUMENT.sub(lambda found: f"{found[1].replace('_', ' ')} {found[2]}".rstrip(), first)
    return " ".join([first, *(sentence for sentence in rest if not _CODE.search(sentence))])
