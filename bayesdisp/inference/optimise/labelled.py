"""Predictions that say what each of their values is."""

from typing import Any, Self

import numpy as np
import pandas as pd

from bayesdisp.core.checks import Array


class Labelled(np.ndarray):
    """A NumPy vector with further columns, such as ``period`` and ``mode``, as its attributes.

    It prints as a table. Whatever is sliced or computed from it is a plain array.
    """

    _columns: dict[str, np.ndarray] | None = None

    @classmethod
    def of(cls, values: Array, columns: dict[str, np.ndarray]) -> Self:
        """The values, with a label in each column for each."""
        labelled = values.view(cls)
        labelled._columns = columns
        return labelled

    def __getattr__(self, name: str) -> np.ndarray:
        if name not in (self._columns or ()):
            raise AttributeError(f"The prediction has no attribute {name!r}.")
        return self.to_dataframe()[name].to_numpy()

    def __getitem__(self, index: Any) -> Any:
        return np.asarray(self)[index]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()] if return_scalar else np.asarray(array)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return Labelled.of, (np.asarray(self), self._columns)

    def to_dataframe(self) -> pd.DataFrame:
        """The labels, and then the ``value``."""
        return pd.DataFrame({**(self._columns or {}), "value": np.asarray(self)})

    def __repr__(self) -> str:
        return self.to_dataframe().to_string() if self._columns else repr(np.asarray(self))

    def __str__(self) -> str:
        return repr(self) if self._columns else str(np.asarray(self))
