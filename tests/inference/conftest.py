import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest

from bayesdisp.inference import problem


class Interpreted:
    """Evaluates the graph that ``Compiled`` would, without the seconds that compiling each model takes."""

    def __init__(self, point, outputs):
        mode = pytensor.compile.Mode(linker="py", optimizer=None)
        outputs = [pt.as_tensor(output) for output in outputs]
        self.function = pytensor.function([point], outputs, mode=mode, on_unused_input="ignore")

    def __call__(self, points, cores=1):
        with np.errstate(all="ignore"):
            rows = [
                np.concatenate([np.ravel(x) for x in self.function(row)]) for row in np.atleast_2d(points)
            ]
        return np.array(rows if np.ndim(points) == 2 else rows[0], dtype=float)


@pytest.fixture
def interpreted(monkeypatch):
    monkeypatch.setattr(problem, "Compiled", Interpreted)
