"""The site classes of building codes."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesdisp.core import checks
from bayesdisp.core.units import FOOT
from bayesdisp.earth.model import Earth
from bayesdisp.site.ground import Site, ground_of

if TYPE_CHECKING:
    import pandas as pd

DEPTH = 30.0
_DECIMALS = 6  # so that rounding in a sum or a change of units does not carry a site over a boundary
_EUROCODE_ROCK = 800.0
_EUROCODE_COVER = (5.0, 20.0)
_EUROCODE_FASTEST_COVER = 360.0


class _Code(NamedTuple):
    title: str
    #: From stiff to soft, with the Vs30 in m/s that each class exceeds.
    floors: dict[str, float]
    #: The class that also holds its floor, since the code defines the next as strictly slower.
    closed: str | None
    unjudged: str


_ASCE_FEET = {"A": 5000, "B": 3000, "BC": 2100, "C": 1450, "CD": 1000, "D": 700, "DE": 500, "E": 0}
CODES = {
    "asce7-22": _Code(
        "ASCE 7-22", {name: FOOT * feet for name, feet in _ASCE_FEET.items()}, None, "F, or E by soft clay"
    ),
    "nehrp2015": _Code(
        "NEHRP 2015", {"A": 1500, "B": 760, "C": 360, "D": 180, "E": 0}, "D", "F, or E by soft clay"
    ),
    "ec8-2004": _Code("Eurocode 8 (2004)", {"A": 800, "B": 360, "C": 180, "D": 0}, "C", "S1 or S2"),
}


def classes(posterior: Site, *, code: str = "asce7-22") -> "pd.Series":
    r"""The probability of each site class, as the share of the earths that fall in it.

    Classes go by $V_{S30} = 30\,\mathrm{m} / \sum h_i / v_{s,i}$, with the sum over the top 30 m.
    Vs alone cannot show class F, class E by a layer of soft clay, or Eurocode's S1 and S2. The
    probabilities hold given that borings rule those out.

    Parameters
    ----------
    posterior
        A result, or an ``Earth`` of one or many. A result warns if its data do not see to 30 m.
    code
        "asce7-22", "nehrp2015" or "ec8-2004". All go by Vs30, but for Eurocode's E: 5 to 20 m of cover
        with a time-averaged vs of at most 360 m/s, on ground that stays above 800 m/s down to 30 m.

    Returns
    -------
    Series
        By class, and summing to 1. Its name says which classes were not judged.

    References
    ----------
    ASCE/SEI 7-22, table 20.2-1. FEMA P-1050 (2015), with the classes of ASCE 7-16. EN 1998-1:2004, table 3.1.

    Examples
    --------
    >>> import bayesdisp as bd
    >>> earth = bd.Earth([20], [200, 1200], density=2000, units="m")
    >>> bd.site.classes(earth).idxmax(), bd.site.classes(earth, code="ec8-2004").idxmax()
    ('D', 'E')
    """
    import pandas as pd

    code = checks.choice("code", code, CODES)
    rules = CODES[code]
    ground = ground_of(posterior, "classes")
    ground.warn_if_unseen(DEPTH, "The site class")
    names = list(rules.floors)
    found = _by_vs30(ground.earths, rules)
    if code == "ec8-2004":
        names.append("E")
        found = np.where(_is_soft_cover_on_rock(ground.earths), "E", found)
    shares = [np.mean(found == name) for name in names]
    title = f"{rules.title}; Vs cannot show {rules.unjudged}"
    return pd.Series(shares, pd.Index(names, name="class"), name=title)


def _by_vs30(earths: Earth, rules: _Code) -> NDArray[np.str_]:
    vs30 = earths.average_vs(DEPTH).round(_DECIMALS)
    floors = {name: round(floor, _DECIMALS) for name, floor in rules.floors.items()}
    passes = [vs30 >= floor if name == rules.closed else vs30 > floor for name, floor in floors.items()]
    return np.array(list(floors))[np.argmax(passes, axis=0)]


def _is_soft_cover_on_rock(earths: Earth) -> NDArray[np.bool_]:
    """Ground type E of EN 1998-1:2004, table 3.1. A stiff lens within the soil is part of the cover."""
    tops = np.minimum(earths.depth, DEPTH)
    spans = np.diff(tops, append=DEPTH)
    is_soil = (earths.vs.round(_DECIMALS) <= _EUROCODE_ROCK) & (spans > 0)
    cover = np.where(is_soil, tops + spans, 0).max(axis=1).round(_DECIMALS)
    time = (np.clip(cover[:, None] - tops, 0, spans) / earths.vs).sum(axis=1)
    is_soft = cover <= (_EUROCODE_FASTEST_COVER * time).round(_DECIMALS)
    return is_soft & (cover >= _EUROCODE_COVER[0]) & (cover <= _EUROCODE_COVER[1])
