import tomllib
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

MODELS = Path(__file__).parents[2] / "models"


def layers(name):
    return tomllib.loads((MODELS / f"{name}.toml").read_text())


@pytest.mark.parametrize("name", ["ak135", "prem"])
@pytest.mark.parametrize("wave", ["p", "s"])
def test_vertical_travel_times_are_those_of_taup(name, wave):
    from obspy.taup import TauPyModel

    model = layers(name)
    thickness, velocity = np.array(model["thickness"]), np.array(model[f"v{wave}"][:-1])
    (arrival,) = TauPyModel(name).get_travel_times(thickness.sum(), 0, [wave])
    assert (thickness / velocity).sum() == pytest.approx(arrival.time, rel=1e-4)


def test_ak135_has_the_layers_that_herrmann_made_of_it(data):
    model = layers("ak135")
    table = np.loadtxt(data / "ref-mineos-ak135/tak135sph.mod", skiprows=12, usecols=range(4), max_rows=57)
    found = np.transpose([model[name][:57] for name in ("thickness", "vp", "vs", "density")])
    assert_allclose(found[:, :3], table[:, :3], atol=2e-3)
    assert_allclose(found[4:, 3], table[4:, 3], atol=2e-3)  # above 120 km he keeps ak135's own density


def test_prem_has_its_published_shells_of_q():
    model = layers("prem")
    tops = np.append(0, np.cumsum(model["thickness"])).round(6)
    assert model["qs"] == list(np.array([600, 80, 143, 312])[np.searchsorted([80, 220, 670], tops, "right")])
