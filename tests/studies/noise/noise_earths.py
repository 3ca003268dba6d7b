"""From cross-spectra to an earth: coverage, every estimator, and Vs30 at a real site.

./run python -m tests.studies.noise.noise_earths
"""

import warnings

import numpy as np
import pymc as pm

import bayesdisp as bd
from bayesdisp.observations.observe import refill
from tests.noise.pairs import earth_spectrum
from tests.reference.files import DATA

DRAWS = 100
VS = np.array([3.1, 3.7, 4.5])


def crust(spectrum, thickness=(10, 22), lower=(2.5, 3.2, 4.0), upper=(3.6, 4.2, 5.0)):
    with pm.Model() as model:
        earth = bd.Earth(thickness, pm.Uniform("vs", np.array(lower), np.array(upper)))
        bd.observe("pair", earth, spectrum, band=(4, 25))
    return model


def estimators():
    rng, truth = np.random.default_rng(0), bd.Earth([10, 22], VS)
    spectrum = earth_spectrum(rng, truth)
    model = crust(spectrum)
    for name, result in (("mle", bd.mle(model)), ("invert", bd.invert(model))):
        print(f"{name}: {result.estimate['vs'].round(3)} ± {result.stderr['vs'].round(3)}, truth {VS}")
    draws = bd.sample(model, random_seed=1).posterior["vs"].values.reshape(-1, 3)
    print(f"sample: {draws.mean(axis=0).round(3)} ± {draws.std(axis=0).round(3)}")
    print(bd.compare({"two layers": model, "one layer": crust(spectrum, (32,), (2.5, 4.0), (4.2, 5.0))}))
    scores = []
    for _ in range(DRAWS):
        refill(model, "pair", earth_spectrum(rng, truth))
        fit = bd.mle(model)
        scores.append((fit.estimate["vs"] - VS) / fit.stderr["vs"])
    print(
        f"mle's 90 % intervals cover {np.mean(np.abs(scores) < 1.645):.1%}; "
        f"worst {np.abs(scores).max():.1f} errors off"
    )


def site():
    array = bd.noise.read_array(DATA / "wghs-passive/nz_wghs_c50.txt", units="m")
    spectra = bd.noise.cross_spectra(DATA / "wghs-passive/*.mseed", array, band=(0.05, 0.5))
    curves = {"spac": bd.noise.spac(spectra, bounds=(100, 1000)).curve}
    curves |= {
        name: bd.noise.fk(spectra, bounds=(100, 1000), method=name).pick()
        for name in ("capon", "conventional")
    }
    published = bd.read_curve(DATA / "wghs-curve/nz_wghs_rayleigh_0.txt")
    for name, curve in curves.items():
        difference = np.abs(
            curve.value / np.interp(curve.frequency, published.frequency, published.value) - 1
        )
        print(
            f"{name}: {curve.frequency.min():.1f}-{curve.frequency.max():.1f} Hz, "
            f"median {np.median(difference):.1%} off"
        )
    shots = bd.measure.combine([bd.read_gather(path) for path in sorted(DATA.glob("wghs-masw/*.dat"))])
    with pm.Model() as model:
        thickness = pm.Uniform("thickness", np.array([1, 2, 5, 10]), np.array([5, 12, 30, 60]))
        vs = pm.Uniform("vs", np.array([100, 100, 100, 200, 600]), np.array([300, 400, 600, 900, 1500]))
        earth = bd.Earth(thickness, vs, vp=2.5 * vs, density=np.full(5, 1900.0), units="m")
        pm.Deterministic("vs30", earth.average_vs(30))
        bd.observe("shots", earth, shots)
        bd.observe("noise", earth, curves["spac"])
    vs30 = bd.sample(model, random_seed=1).posterior["vs30"]
    print(
        f"Vs30, 5, 50 and 95 % points: {np.quantile(vs30, [0.05, 0.5, 0.95]).round()} m/s; "
        f"from the published curve, 241, 249, 257"
    )


if __name__ == "__main__":
    site()
    warnings.simplefilter("ignore", bd.BayesdispWarning)
    estimators()
