"""The posterior and evidence of the WGHS curve, with default settings, on many seeds.

./run python -m tests.studies.inference.site_seeds
"""

import numpy as np

import bayesdisp as bd
from bayesdisp.inference.compare.marginal import pooled
from tests.reference.models import WGHS_MEAN, WGHS_SD, wghs_model

if __name__ == "__main__":
    model = wghs_model()
    for seed in range(10):
        posterior = bd.sample(model, random_seed=seed)
        earths, given = bd.earths(posterior), posterior.attrs
        draws = np.hstack([earths.thickness, earths.vs])
        print(
            f"seed {seed}: means within {abs((draws.mean(axis=0) - WGHS_MEAN) / WGHS_SD).max():.2f} sd, "
            f"sds within {abs(draws.std(axis=0) / WGHS_SD - 1).max():.0%}, "
            f"Vs30 {np.quantile(earths.average_vs(30), [0.05, 0.5, 0.95]).round(1)}, "
            f"P(vs1 > vs2) {np.mean(earths.vs[:, 0] > earths.vs[:, 1]):.3f}, "
            f"log evidence {pooled(posterior['sample_stats']['log_evidence'].values)[0]:.2f}, "
            f"R-hat {given['r_hat']:.3f}, {given['seconds']:.1f} s",
            flush=True,
        )
