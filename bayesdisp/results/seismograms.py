"""What only a result from seismograms can be asked."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayesdisp.core import checks
from bayesdisp.core.messages import may_be_slow
from bayesdisp.core.seeds import seeded
from bayesdisp.core.types import Seed
from bayesdisp.observations.kind import Outcome
from bayesdisp.observations.seismogram.checks import FittedRecord, fitted_records, plan_of
from bayesdisp.observations.seismogram.kind import Seismograms
from bayesdisp.observations.seismogram.modes import mode_statistics
from bayesdisp.results.views import Result, outcomes


def _outcomes(result: Result) -> list[Outcome]:
    return [outcome for outcome in outcomes(result) if isinstance(outcome.kind, Seismograms)]


def records_of(result: Result) -> list[FittedRecord]:
    """Every seismogram of a result, as the best earth explains it."""
    return [record for outcome in _outcomes(result) for record in fitted_records(outcome)]


@may_be_slow("Testing the modes")
def mode_test(
    result: Result, modes: Sequence[int] | int = (1, 2), *, simulations: int = 999, random_seed: Seed = 0
) -> pd.DataFrame:
    r"""For each mode that a fit to seismograms left out, the evidence that the records hold it.

    The mode is added with a source of its own, in the earth that was fitted without it. Coda and coloured
    noise would make the gain in likelihood look large beside a χ² distribution. So it is ranked among
    simulated records that lack the mode, and have the residuals' spectrum and coda.

    Parameters
    ----------
    result
        A fit or a posterior from seismograms in the default, frequency-domain form.
    modes
        One mode's number, or several. The fit must not have included them.
    simulations
        How many records to simulate, and at least 19. The least p-value is 1/(simulations + 1).
    random_seed
        For the simulations.

    Returns
    -------
    DataFrame
        By ``mode``: the ``statistic``, which is twice the gain in log-likelihood; its ``null_mean`` in the
        simulations; and its ``p_value``. A small one says that the mode is there.

    Examples
    --------
    >>> crust = bd.Earth([35], [3.6, 4.5])
    >>> source = {"moment": 1e16, "fault": (0, 45, 90), "depth": 20, "band": (5, 40)}
    >>> trace = bd.synthetic_seismogram(crust, 2000, delta=1, duration=1024, modes=2, **source)[0]
    >>> trace.data += np.random.default_rng(1).normal(0, 0.01 * trace.data.max(), 1024)
    >>> record = bd.Seismogram(trace, band=(6, 30))
    >>> model = bd.build_model("thickness = [{ low = 33, high = 37 }]\nvs = [3.6, 4.5]", record)
    >>> bd.mode_test(bd.mle(model, starts=1), 1, simulations=99)["p_value"].to_dict()
    {1: 0.01}

    References
    ----------
    Bolt & Brillinger (1997), Maximum likelihood solutions for layer parameters based on dynamic surface wave
    spectra. Their eq. 4 sums the modes, and their section 1 calls for such a test.
    """
    random = seeded(random_seed)[1]
    simulations = checks.whole_number("simulations", simulations, 19)
    plans = [(plan_of(outcome), outcome.best_earths) for outcome in _outcomes(result)]
    if not plans or any(plan.options.form != "frequency" for plan, _ in plans):
        raise ValueError("mode_test needs a result from seismograms in the default, frequency-domain form.")
    rows = {}
    for mode in (checks.whole_number("Each of modes", given) for given in np.ravel(modes).tolist()):
        if any(mode in plan.options.modes for plan, _ in plans):
            raise ValueError(
                f"The fit included mode {mode}, so its earth is tuned to it. Fit without it, and test that."
            )
        found = np.sum(
            [mode_statistics(plan, path, mode, simulations, random) for plan, path in plans], axis=0
        )
        rows[mode] = {
            "statistic": found[0],
            "null_mean": found[1:].mean(),
            "p_value": np.mean(found >= found[0]),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("mode")
