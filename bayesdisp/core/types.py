"""The types of arguments that many public functions share. Naming one imports nothing heavy."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    import matplotlib.axes
    from pytensor.tensor import TensorVariable

type FilePath = str | os.PathLike[str]
#: Where a picture is drawn.
type Axes = matplotlib.axes.Axes
#: A whole number from 0 up, a generator to draw one from, or None for a fresh one.
type Seed = int | np.integer | np.random.Generator | None
#: A variable of a PyMC model, or any other PyTensor expression.
type Tensor = TensorVariable
#: Numbers, a tensor, or a list that mixes them.
type Values = ArrayLike | Tensor | Sequence[float | Tensor]
#: What follows from an earth: an array, or from an earth of tensors a tensor that is used in the same way.
#: Type checkers are told of the array alone, since a union would make them refuse ordinary NumPy code.
type Computed = NDArray[np.float64]
