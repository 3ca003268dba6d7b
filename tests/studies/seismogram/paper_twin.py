"""Bolt & Brillinger's experiment on a synthetic twin: three Rayleigh modes at 49°, with 5 % noise.

    ./run python -m tests.studies.seismogram.paper_twin

Both forms are fitted from the paper's start, and from starts 10 % off in vs and 30 % in thickness. The
source is a buried explosion, or excites the three modes equally, as the paper assumes.
"""

import warnings

import numpy as np
import pymc as pm

import bayesdisp as bd
from tests.reference import records

TRUTH = np.array([*records.PAPER["thickness"], *records.PAPER["vs"]])
PAPER_ERRORS = [0.54, 0.28, 0.004, 0.02, 0.02]
OFF = np.array([0.3, 0.3, 0.1, 0.1, 0.1])
STARTS = {
    "the paper's": np.array([20, 20, 3.45, 3.8, 4.65]),
    "low": TRUTH * (1 - OFF),
    "high": TRUTH * (1 + OFF),
}
CASES = (
    ("explosion", {}),
    ("explosion", {"delay": 0}),
    ("explosion", {"form": "stationary-phase", "bins": 33}),
    ("equal", {"source": "shared"}),
    ("equal", {"form": "stationary-phase", "source": "shared"}),
    ("equal", {"form": "stationary-phase", "source": "shared", "bins": 100}),
)


def equal_excitation():
    """The paper's eq. 1 summed exactly: every mode has the fundamental's amplitude wherever it exists."""
    size, earth = abs(records.modal_sum(records.PAPER, [0])), bd.Earth(**records.PAPER)
    band, spectrum = size > 1e-4 * size.max(), np.zeros(size.size, complex)
    for mode in range(3):
        delay = records.DISTANCE / bd.phase_velocity(earth, 1 / records.FREQUENCY[band], mode=mode)
        spectrum[band] += size[band] * np.nan_to_num(np.exp(-2j * np.pi * records.FREQUENCY[band] * delay))
    return spectrum / abs(np.fft.irfft(spectrum)).max()


def main():
    spectra = {"explosion": records.modal_sum(records.PAPER, [0, 1, 2]), "equal": equal_excitation()}
    np.set_printoptions(precision=3, suppress=True)
    print("truth", TRUTH, "the paper's errors", PAPER_ERRORS)
    for source, options in CASES:
        record = records.as_record(spectra[source], 0.05, np.random.default_rng(1997))
        with pm.Model() as model:
            x = pm.Uniform("x", [10, 10, 3, 3.3, 4.1], [30, 30, 3.9, 4.3, 5.2])
            earth = bd.Earth(x[:2], x[2:], records.PAPER["vp"], records.PAPER["density"])
            bd.observe("record", earth, record, modes=[0, 1, 2], **options)
        print(source, options)
        for seed, (name, start) in enumerate(STARTS.items()):
            model.set_initval(x, start)
            fit = bd.mle(model, random_seed=seed)
            estimate, error = fit.estimate["x"], fit.stderr["x"]
            print(
                f"  {name} start: {estimate} ± {error}; off by {((estimate - TRUTH) / error).round(1)} "
                f"errors; log L {fit.log_likelihood:.1f}",
                flush=True,
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore", bd.BayesdispWarning)
    main()
