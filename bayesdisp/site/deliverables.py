"""All that an engineer hands over for one posterior, as tables in one unit of length."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesdisp.core.checks import Array
from bayesdisp.core.messages import BayesdispWarning
from bayesdisp.io.values import METRES
from bayesdisp.results import views
from bayesdisp.site import amplification, basin, codes, suites
from bayesdisp.site.ground import Ground, ground_of, short

#: The vs of engineering bedrock, in m/s.
ROCK = 760.0
_LEVELS = (0.05, 0.5, 0.95)
_FREQUENCIES = np.geomspace(0.1, 50, 271)
_MOST_EARTHS = 1000


@dataclass(frozen=True)
class Deliverables:
    """Each interval holds 90 %.

    Attributes
    ----------
    unit
        "m" or "ft".
    damping
        The ratio that the transfer function assumes.
    is_peak_fitted
        Whether the data include a resonance, such as a peak of H/V.
    """

    ground: Ground
    unit: str
    damping: float
    is_peak_fitted: bool

    @classmethod
    def of(cls, posterior: Any, unit: str, damping: float) -> "Deliverables":
        """With no warnings, since the tables and the report state what those would."""
        peaks = [each.kind._resonance(item) for each in views.outcomes(posterior) for item in each.data]
        with warnings.catch_warnings(action="ignore", category=BayesdispWarning):
            return cls(ground_of(posterior, "A report"), unit, damping, any(peaks))

    @cached_property
    def classes(self) -> pd.DataFrame:
        """The ``probability`` of each ``class`` of each ``code``, and what Vs cannot show."""
        rows = [
            {"code": rules.title, "class": name, "probability": share, "not_judged": rules.unjudged}
            for code, rules in codes.CODES.items()
            for name, share in codes.classes(self.ground.earths, code=code).items()
        ]
        return pd.DataFrame(rows)

    @cached_property
    def transfer_function(self) -> pd.DataFrame:
        """The amplification against frequency, with its band."""
        amplitude = amplification.transfer_function(self._some_earths, _FREQUENCIES, self.damping)
        band = np.quantile(amplitude, _LEVELS, axis=0).T
        return pd.DataFrame(band, pd.Index(_FREQUENCIES, name="frequency (Hz)"), ["low", "median", "high"])

    @cached_property
    def quantities(self) -> pd.DataFrame:
        """Vs30, the depths to rock and f0: ``low``, ``median``, ``high``, ``unit`` and a ``note``."""
        horizons = {self.rock: ROCK, **basin.HORIZONS}
        rows = {"Vs30": self._vs30()}
        rows |= {name: self._depth_to(vs) for name, vs in horizons.items()}
        rows["f0"] = self._f0()
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("quantity")

    @property
    def rock(self) -> str:
        """The name of the depth to engineering bedrock."""
        return f"Depth to {ROCK / METRES[self.unit]:.4g} {self.unit}/s"

    @property
    def is_rock_seen(self) -> bool:
        """Whether most draws reach engineering bedrock within the depth of investigation."""
        return bool(np.isfinite(self._depth_to(ROCK)["median"]))

    @property
    def is_f0_determined(self) -> bool:
        """Otherwise a contrast below all that the data see may resonate at a lower frequency."""
        return self.is_peak_fitted or self.is_rock_seen

    def write_suites(self, folder: Path, count: int) -> list[Path]:
        """Write a folder of profiles for each program, and return those."""
        earths = self.ground.earths
        for format in suites.LAYOUTS:
            suites.write_profiles(earths, folder / format, format=format, count=count, units=self.unit)
        return [folder / format for format in suites.LAYOUTS]

    @property
    def _some_earths(self) -> Any:
        earths = self.ground.earths
        return earths[:: len(earths.vs) // _MOST_EARTHS + 1]

    @property
    def _reach(self) -> float | None:
        return None if self.ground.reach is None else self.ground.reach / METRES[self.unit]

    def _vs30(self) -> dict[str, Any]:
        values = self.ground.earths.average_vs(codes.DEPTH) / METRES[self.unit]
        note = ""
        if self.ground.reach is not None and self.ground.reach < codes.DEPTH:
            note = f"Below about {short(self._reach or 0)} {self.unit} it rests on assumptions."
        return _row(np.quantile(values, _LEVELS), f"{self.unit}/s", note)

    def _depth_to(self, vs: float) -> dict[str, Any]:
        depths = self.ground.earths.depth_to(vs) / METRES[self.unit]
        found = basin.censored_depth(depths, self._reach, 0.9, self.unit)
        note = "" if np.isfinite(found["high"]) else found["statement"]
        return _row([found["low"], found["median"], found["high"]], self.unit, note)

    def _f0(self) -> dict[str, Any]:
        found = amplification.fundamental_frequency(self._some_earths, self.damping)
        if (share := np.isnan(found).mean()) > _LEVELS[1]:
            return _row(np.full(3, np.nan), "Hz", f"{share:.0%} of the profiles have no resonance.")
        notes = [f"{share:.0%} of the profiles have none, and are left out."] if share > 0.01 else []
        if not self.is_f0_determined:
            notes.append("Of the profiles alone. The data do not reach rock, so the site's may be far lower.")
        return _row(np.nanquantile(found, _LEVELS), "Hz", " ".join(notes))


def _row(ends: Array | list[float], unit: str, note: str) -> dict[str, Any]:
    return dict(zip(("low", "median", "high"), ends, strict=True)) | {"unit": unit, "note": note}
