"""The dispersion curve of a passive array, with nothing for the user to choose."""

import numpy as np

from bayesdisp import noise
from bayesdisp.core.messages import warn
from bayesdisp.measure.average import average
from bayesdisp.observations.curve.data import Curve

BOUNDS = (60.0, 2500.0)  # m/s
_LOWEST_HERTZ = 0.2
#: In m/s. Over an array's aperture, the lowest frequency that it resolves in the slowest ground. Over its
#: spacing, the highest in rock.
_SLOWEST = 25.0
_FASTEST = 1500.0


def widest_band(array: noise.SensorArray, rate: float) -> tuple[float, float]:
    """The periods that an array in metres might resolve in any ground, with so many samples a second."""
    if not array.aperture:
        raise ValueError("All its sensors stand at one place. Correct their coordinates.")
    spacing = np.quantile(array.distances[array.distances > 0], 0.1)
    return 1 / min(0.4 * rate, _FASTEST / spacing), 1 / max(_SLOWEST / array.aperture, _LOWEST_HERTZ)


def array_curve(
    spectra: noise.CrossSpectra, bounds: tuple[float, float], name: str
) -> tuple[Curve, noise.Spac]:
    """The mean of the curves of SPAC and of Capon's f-k over SPAC's band, and SPAC's own result.

    Noise from few directions biases the first, and noise from all sides the second. So their disagreement
    shows an error that neither can see alone, and enters the covariance.
    """
    found = noise.spac(spectra, bounds=bounds)
    try:
        beams = noise.fk(spectra, bounds=bounds).pick()
    except ValueError:
        warn(
            f"The curve of {name} could not be checked by f-k analysis, as when sensors lie on a line. Noise "
            "from one direction would bias it beyond its errors."
        )
        return found.curve, found
    mean = average([found.curve, beams], shared=1.0)[0]
    own = found.curve.period
    return mean[(mean.period > 0.99 * own.min()) & (mean.period < 1.01 * own.max())], found
