"""Check that swprepost, which is no dependency of ours, reads back what we write for it and for Geopsy.

Install swprepost, and run ``python -m tests.studies.owners_readers``.
"""

import tempfile
from pathlib import Path

import numpy as np
import swprepost
from numpy.testing import assert_allclose

import bayesdisp as bd
from tests.reference.files import DATA


def check_curves(folder):
    curve = bd.read_curve(DATA / "wghs-curve/nz_wghs_rayleigh_0.txt").replace(wave="love", mode=1)
    curve, target, stem = curve[np.argsort(curve.frequency)], swprepost.Target, str(folder / "curve")
    readers = {
        "swprepost": (".csv", lambda: target.from_csv(f"{stem}.csv")),
        "dinver": (".txt", lambda: target.from_txt_dinver(f"{stem}.txt", version="3.4.2")),
        "dinver2": (".txt", lambda: target.from_txt_dinver(f"{stem}.txt", version="2.10.1")),
        "target": (".target", lambda: target.from_target(stem, version="3.4.2")),
        "target2": (".target", lambda: target.from_target(stem, version="2.10.1")),
    }
    for format, (suffix, read) in readers.items():
        curve.save(stem + suffix, format=format)
        found = read()
        expected = [curve.frequency, curve.value, curve.sigma]
        assert_allclose([found.frequency, found.velocity, found.velstd], expected, rtol=1e-10)
        assert suffix == ".txt" or list(found.description) == [("love", 1)]
        print(f"{format}: {len(curve)} points agree")


def check_earths(folder):
    earths = bd.read_earths(DATA / "ref-geopsy/tar12_ln7_v342_m100_gm.txt")
    bd.write_earths(earths, folder / "draws.gm")
    for found, earth in zip(swprepost.GroundModelSuite.from_geopsy(folder / "draws.gm"), earths, strict=True):
        expected = [np.append(earth.thickness, 0), earth.vp, earth.vs, earth.density]
        assert_allclose([found.tk, found.vp, found.vs, found.rh], expected, rtol=1e-10)
    print(f"geopsy: {len(earths)} earths agree")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        check_curves(Path(name))
        check_earths(Path(name))
