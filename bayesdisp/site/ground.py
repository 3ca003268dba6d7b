"""The earths of a site, and how far they can be trusted."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bayesdisp.core import units as _units
from bayesdisp.core.messages import warn
from bayesdisp.earth.model import Earth

if TYPE_CHECKING:
    from bayesdisp.results.views import Result

type Site = Earth | Result


class Ground(NamedTuple):
    """Earths in metres, with a row each, and the depth of investigation in metres if it is known."""

    earths: Earth
    reach: float | None
    given: Earth

    @property
    def is_single(self) -> bool:
        """Whether one earth was given, and not rows of them."""
        return self.given.vs.ndim == 1

    def warn_if_unseen(self, depth: float, what: str) -> None:
        """Say so if an answer needs the ground down to a depth that the data do not reach."""
        if self.reach is not None and self.reach < depth:
            warn(
                f"{what} depends on the ground down to {depth:.4g} m, and the data see to about "
                f"{self.reach:.4g} m. Below that it rests on the model's assumptions. Add longer wavelengths."
            )

    def warn_if_base_is_unseen(self, what: str) -> None:
        """Say so if the half-space typically begins below the depth of investigation."""
        self.warn_if_unseen(float(np.median(self.earths.depth[:, -1])), what)


def short(value: float) -> str:
    """Three digits, with no exponent."""
    return f"{float(f'{value:.3g}'):g}"


def ground_of(site: Site, purpose: str) -> Ground:
    """The ground of an earth or a result, with a warning for a result that is not to be relied on."""
    given, reach = (site, None) if isinstance(site, Earth) else _from_result(site)
    given._require_numbers(purpose, many=True)
    many = given if given.vs.ndim == 2 else given._with_table(given._table[None])
    if not len(many.vs):
        raise ValueError(f"{purpose} was given no earths. Select at least one.")
    return Ground(many.to_units("m"), reach, given)


def _from_result(result: "Result") -> tuple[Earth, float | None]:
    from bayesdisp.results import reach, views  # which load PyMC, as an Earth need not

    tree = views.tree_of(result)
    earths = views.earths(tree)
    if views.has_draws(tree) and "posterior" not in tree.children:
        warn("These are draws of the prior, so the answer owes nothing to the data.")
        return earths, None
    if not getattr(result, "converged", tree.attrs.get("converged", True)):
        warn("This result has not converged, so do not rely on what follows from it.")
    if not views.has_draws(tree):
        warn("This is a single estimate, so the answer shows no uncertainty. For that, use bd.sample.")
    depth = reach.typical_depth(tree)
    if depth is None:
        warn("These data have no depth of investigation, so how deep they see was not checked.")
        return earths, None
    depth = min(depth, tree.attrs.get("flexible_reach", depth))  # its few layers below are there to end it
    return earths, depth * _units.ratio(earths.units, "m")
