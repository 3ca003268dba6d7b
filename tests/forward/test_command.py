"""``bayesdisp forward``."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesdisp as bd
from bayesdisp.cli import main
from tests.reference import earths
from tests.reference.earths import earth_of

SITE = earth_of(earths.SOIL).to_units("m")


@pytest.fixture
def site(tmp_path):
    SITE.save(tmp_path / "site.csv")
    return str(tmp_path / "site.csv")


def test_the_screen_gets_a_table_that_reads_back(site, tmp_path, capsys):
    assert main(["forward", site, "--periods", "1", "0.05", "0.01", "--mode", "2"]) == 0
    (tmp_path / "curve.csv").write_text(capsys.readouterr().out)
    curve = bd.read_curve(tmp_path / "curve.csv")
    assert (curve.units, list(curve.period), list(curve.mode)) == ("m", [0.05, 0.01], [2, 2])
    assert_allclose(curve.velocity, [686.5805, 298.2281], atol=1e-4)


def test_every_kind_of_a_reference_earth_goes_to_a_file_and_a_picture(tmp_path):
    out, picture = tmp_path / "ak135.csv", tmp_path / "ak135.png"
    request = "ak135 --band 20 100 --count 5 --wave rayleigh love --kind phase group attenuation ellipticity"
    assert main(["forward", *request.split(), "--out", str(out), "--plot", str(picture)]) == 0
    curve = bd.read_curve(out)
    assert len(curve) == 5 * 7
    love = curve[(curve.wave == "love") & (curve.kind == "group")]
    assert_allclose(
        love.velocity, bd.group_velocity(bd.read_earth("ak135"), np.geomspace(20, 100, 5), "love")
    )
    assert picture.stat().st_size > 10_000


def test_the_default_band_spans_the_layers(site, tmp_path):
    assert main(["forward", site, "--out", str(tmp_path / "curve.csv")]) == 0
    velocity = bd.read_curve(tmp_path / "curve.csv").velocity
    assert velocity.min() < SITE.vs[0]
    assert velocity.max() > 0.9 * SITE.vs[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--kind attenuation", "needs an earth with Q"),
        ("--kind ellipticity --wave love", "no ellipticity"),
        ("--hertz 1 2 --mode 3", "does not trap Rayleigh mode 3"),
        ("--hertz 0 2", "--hertz[0] is 0"),
        ("--periods 1 -2", "periods[1] is -2"),
        ("--mode -1", "mode must be"),
        ("--count 1", "--count must be"),
    ],
)
def test_mistakes_get_one_line(site, capsys, options, message):
    assert main(["forward", site, *options.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
