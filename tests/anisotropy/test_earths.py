"""Anisotropic earths: their arguments, their files, and what refuses them."""

import pickle
import subprocess
import sys

import numpy as np
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bayesdisp as bd

PLAIN = bd.Earth([4, 25], [2.5, 3.6, 4.5], [4.6, 6.4, 8.1], [2.4, 2.8, 3.3])
EARTH = PLAIN.replace(vsh=[2.7, 3.5, 4.7], vpv=[4.3, 6.5, 7.9], eta=[0.9, 1.05, 0.92])
RICH = EARTH.replace(qs=[50, 300, 120], water=2, spherical=True)


def test_what_is_left_out_is_isotropic():
    for earth in (PLAIN, PLAIN.replace(eta=1)):
        assert_array_equal([earth.vsh, earth.vpv, earth.eta], [PLAIN.vs, PLAIN.vp, np.ones(3)])
    assert not PLAIN.anisotropic and not PLAIN.replace(vs=PLAIN.vs * 1.01).anisotropic
    assert EARTH.anisotropic and not EARTH.replace(vsh=None, vpv=None, eta=None).anisotropic
    assert list(PLAIN.to_dataframe()) == ["depth", "thickness", "vs", "vp", "density"]
    assert list(EARTH.to_dataframe())[-3:] == ["vsh", "vpv", "eta"]


def test_a_ratio_units_and_many_earths():
    assert_allclose(EARTH.replace(vsh_vs=1.05).vsh, 1.05 * EARTH.vs)
    metres = RICH.to_units("m")
    assert_allclose([metres.vsh, metres.eta], [1000 * EARTH.vsh, EARTH.eta])
    assert_allclose(bd.phase_velocity(metres, [9.0]), 1000 * bd.phase_velocity(RICH, [9.0]))
    many = PLAIN.replace(vsh_vs=np.outer([1.0, 1.1], np.ones(3)))
    assert_allclose(many.vsh_at([0, 50]), [[2.5, 4.5], [2.75, 4.95]])
    assert_allclose(
        bd.phase_velocity(many, [9.0], "love"), bd.phase_velocity([PLAIN, many[1]], [9.0], "love")
    )


def test_a_water_table_adds_one_modulus_to_a_c_and_f():
    earth = bd.Earth([], [0.2], [0.4], 1.9, vpv=0.37, eta=0.9, water_table=0.003)
    moduli = np.array([earth.vp**2, earth.vpv**2, earth.eta * (earth.vp**2 - 2 * earth.vs**2)])
    assert_allclose(np.diff(moduli), 1.5**2)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"vsh": [2700, 3500, 4700]}, r"vsh\[0\] is 2700 .*same units"),
        ({"vsh": [2.7, 3.5]}, "vsh has 2 entries and vs has 3"),
        ({"vsh": [2.7, 7, 4.7]}, r"layer 2.*below that layer's vp"),
        ({"eta": [1, 1, 2.5]}, r"layer 3.*unstable"),
        ({"vpv": -1}, "vpv must be positive"),
        ({"vsh_vs": np.nan}, "vsh_vs must be positive"),
        ({"vsh": 3, "vsh_vs": 1}, "only one of vsh and vsh_vs"),
    ],
)
def test_impossible_anisotropy_is_named(given, message):
    with pytest.raises(ValueError, match=message):
        PLAIN.replace(**given)


@pytest.mark.parametrize("suffix", [".mod", ".csv", ".nc"])
@pytest.mark.parametrize("earth", [EARTH, RICH])
def test_files_keep_it_whole(earth, suffix, tmp_path):
    earth.save(tmp_path / f"earth{suffix}")
    for found in (bd.read_earth(tmp_path / f"earth{suffix}"), pickle.loads(pickle.dumps(earth))):
        assert found._physics == earth._physics
        assert_allclose(found._table, earth._table, rtol=1e-10)


def test_model96_is_read_and_written_as_cps_does(data, tmp_path):
    path = data / "ref-vti-cps/ti.2.mod"
    earth = bd.read_earth(path)
    assert_allclose([earth.vpv[0], earth.vs[0], earth.vp[0], earth.vsh[0]], [5.5435, 3.2, 5.63, 3.25])
    earth.save(tmp_path / "copy.mod")
    ours, theirs = (file.read_text().splitlines() for file in (tmp_path / "copy.mod", path))
    assert ours[2] == theirs[2] and len(ours) == len(theirs)
    for own, other in zip(ours[13:], theirs[13:], strict=True):
        assert_allclose(np.array(own.split()[:8], float), np.array(other.split()[:8], float), rtol=1e-10)


@pytest.mark.parametrize(
    ("line", "message"), [(14, "line 14: .*second line"), (18, "line 18: .*second line")]
)
def test_model96_with_a_line_missing(line, message, tmp_path):
    EARTH.save(path := tmp_path / "earth.mod")
    lines = path.read_text().splitlines()
    path.write_text("\n".join(lines[:line] + lines[line + 1 :]))
    with pytest.raises(ValueError, match=message):
        bd.read_earth(path)


def test_a_table_may_name_vsv_and_vph(tmp_path):
    (path := tmp_path / "earth.csv").write_text(
        "H (km),Vsv (km/s),Vsh,Vph,Vpv,η\n5,3,3.2,5.4,5.2,0.9\n0,4,4,7,7,1"
    )
    earth = bd.read_earth(path)
    assert [earth.vs[0], earth.vsh[0], earth.vp[0], earth.vpv[0], earth.eta[0]] == [3, 3.2, 5.4, 5.2, 0.9]


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("ellipticity", lambda: bd.ellipticity(EARTH, [5.0])),
        ("ellipticity", lambda: bd.ellipticity([PLAIN, EARTH], [5.0])),
        ("ellipticity", lambda: bd.sensitivity(EARTH, [5.0], kind="ellipticity")),
        ("ellipticity", lambda: bd.ellipticity(PLAIN.replace(eta=pt.dscalar()), [5.0])),
        ("eigenfunctions", lambda: bd.eigenfunctions(EARTH, [5.0])),
        ("omega_kappa", lambda: bd.omega_kappa(EARTH, 2.0)),
        ("NoiseField", lambda: bd.noise.NoiseField(EARTH)),
        (
            "receiver.function",
            lambda: bd.receiver_function(EARTH, np.arange(64) / 4, slowness=0.06, gauss=2.5),
        ),
    ],
)
def test_what_would_ignore_it_refuses_by_name(name, call):
    with pytest.raises(ValueError, match=f"{name} does not support radial anisotropy"):
        call()


def test_a_geopsy_file_refuses_it(tmp_path):
    with pytest.raises(ValueError, match="cannot hold vsh, vpv, eta"):
        EARTH.save(tmp_path / "earth.model")


def test_an_isotropic_earth_loads_none_of_its_kernels():
    code = "import sys, bayesdisp as bd; bd.phase_velocity(bd.Earth([1], [1, 2]), [1]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "bayesdisp.solver.solve" in loaded and "anisotropic.solve" not in loaded
