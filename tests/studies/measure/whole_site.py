"""The WGHS site from its raw files in one command, against the curve of Vantassel and Cox (2022).

python -m tests.studies.measure.whole_site FOLDER [FLAGS OF bayesdisp site]
"""

import sys
import time

import numpy as np

import bayesdisp as bd
from bayesdisp.cli import main
from tests.reference.files import DATA

FILES = ("wghs-masw/*.dat", "wghs-passive/*.mseed", "wghs-passive/*c50.txt", "hv-wghs/*.mseed")


def score(posterior):
    published = bd.read_curve(DATA / "wghs-curve/nz_wghs_rayleigh_0.txt")
    published = published[(published.frequency >= 4) & (published.frequency <= 45)]
    draws = bd.phase_velocity(bd.earths(posterior)[::4], published.period)
    misses = (np.quantile(draws, [0.05, 0.5, 0.95], axis=0) - published.value) / published.sigma
    print("Hertz", published.frequency.round(1), "\nSigmas off", misses[1].round(2))
    print(f"At {len(published)} frequencies, the median is at most {abs(misses[1]).max():.2f} sigmas off.")
    print(f"The ends of the 90 % band are at most {abs(misses).max():.2f} sigmas off.")


if __name__ == "__main__":
    main(["site", *(str(DATA / each) for each in FILES), "--units", "m", "--out", *sys.argv[1:]])
    print(f"{time.process_time():.0f} s of CPU")
    score(bd.load(f"{sys.argv[1]}/posterior.nc"))
