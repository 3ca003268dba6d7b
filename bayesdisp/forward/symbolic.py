"""One branch of the dispersion of an earth that holds tensors."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayesdisp.earth.model import Earth
from bayesdisp.ops.dispersion import Dispersion, Shortfall
from bayesdisp.solver.layout import ELLIPTICITY, FROM_NEIGHBOURS
from bayesdisp.solver.roots import ABSENT


class Branch:
    """The tensors that one call of the solver gives. ``wave`` and ``kind`` are the kernels' codes.

    ``warm`` is as for ``find_roots``.

    Attributes
    ----------
    value
        Continued at the half-space's vs where the mode does not exist, and inf for an impossible earth.
    """

    def __init__(
        self, earth: Earth, omega: Any, wave: int, mode: int, kind: int, *, warm: bool = False
    ) -> None:
        if kind == ELLIPTICITY:
            earth._require_isotropic("ellipticity")
        self._inputs = (pt.as_tensor(earth._table), pt.as_tensor(omega))
        self._shortfall = Shortfall(wave, mode, earth._physics[0], earth._features)
        radius, reference, features = earth._physics
        solver = Dispersion(wave, mode, kind, radius, reference, features | FROM_NEIGHBOURS * warm)
        self.value, self._roots, self._jacobian = solver(*self._inputs)

    @property
    def exists(self) -> Any:
        """Whether the mode is trapped at each period."""
        return pt.neq(self._roots, ABSENT)

    @property
    def shortfall(self) -> Any:
        """By how much, in ln v, the layers are too fast to trap the mode at every period."""
        return self._shortfall(*self._inputs, self._roots)[0]

    def value_or_nan(self) -> Any:
        """``value``, with NaN where the mode does not exist."""
        return pt.where(self.exists, self.value, np.nan)

    def with_derivatives(self) -> Any:
        """The value and then the Jacobian's rows and layers, as (entry, period)."""
        entries = pt.concatenate([self.value[None], self._jacobian.reshape((-1, self.value.shape[0]))])
        return pt.where(self.exists, entries, np.nan)
