import numpy as np
import obspy
import pytest

import bayesdisp as bd
from bayesdisp.cli import main
from tests.noise.pairs import FREQUENCY, MENKE_VELOCITY, menke_spectrum
from tests.noise.sites import layout, relative_errors, soil

ARRAY = "--array xy.csv --hertz 4 12"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, array = tmp_path_factory.mktemp("noise"), layout()
    rows = (
        f"{name},{east},{north}\n"
        for name, east, north in zip(array.names, array.east, array.north, strict=True)
    )
    (folder / "xy.csv").write_text("name,east (m),north (m)\n" + "".join(rows))
    soil().save(folder / "soil.csv")
    value = menke_spectrum(np.random.default_rng(0), level=0.03).value.real
    np.savetxt(folder / "pair.txt", np.column_stack([FREQUENCY, value]), header="distance: 200 km")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert (
            measure(
                f"soil.csv --method simulate {ARRAY} --duration 150 --back-azimuth 70 --seed 1 --out "
                f"noise.mseed"
            )
            == 0
        )
        yield folder


def measure(line):
    return main(["measure", *line.split()])


@pytest.mark.filterwarnings("ignore:The misfit was still changing")
@pytest.mark.parametrize("method", ["cross-spectrum", "zero-crossings", "menke"])
def test_a_pair_gives_a_curve(folder, method):
    assert measure(f"pair.txt --method {method} --bounds 2.8 4.2 --out pair.csv") == 0
    curve = bd.read_curve("pair.csv")
    np.testing.assert_allclose(curve.value, np.interp(curve.frequency, FREQUENCY, MENKE_VELOCITY), rtol=0.03)


def test_two_stations_records_give_a_curve(folder):
    field = bd.noise.NoiseField(soil())
    pair = bd.noise.SensorArray([0, 50], [0, 0], units="m")
    for trace in field.simulate(pair, duration=600, delta=0.02, band=(0.08, 0.3), random_seed=1):
        trace.write(f"{trace.stats.station}.mseed")
    line = (
        "S1.mseed S2.mseed --method cross-spectrum --distance 50 --units m --band 0.08 0.3 --bounds 150 600"
    )
    assert measure(f"{line} --out two.nc") == 0
    assert np.median(np.abs(relative_errors(bd.load("two.nc")))) < 0.02


@pytest.mark.parametrize(("method", "out"), [("spac", "site"), ("fk", "fk.csv"), ("capon", "capon.csv")])
def test_an_array_gives_a_curve(folder, method, out):
    assert measure(f"noise.mseed --method {method} {ARRAY} --bounds 150 600 --out {out}") == 0
    assert np.median(np.abs(relative_errors(bd.read_curve(out if "." in out else "site/curve.csv")))) < 0.03
    if method == "spac":
        assert sorted(path.name for path in (folder / "site").iterdir()) == [
            "curve.csv",
            "spac.nc",
            "spac.png",
        ]


def test_azimuths_response_and_filter(folder, capsys):
    assert measure(f"noise.mseed --method azimuths {ARRAY} --reference soil.csv --out directions.nc") == 0
    assert bd.load("directions.nc").peak == pytest.approx(70, abs=5)
    assert measure("--method response --array xy.csv") == 0
    assert "wavelengths" in capsys.readouterr().out
    assert (
        measure(
            f"noise.mseed --method filter --filter velocity {ARRAY} --bounds 1500 inf --suppress 180 450 "
            f"--out beam.mseed"
        )
        == 0
    )
    assert float(capsys.readouterr().out.split("reduction: ")[1].split()[0]) > 8
    assert obspy.read("beam.mseed")[0].data.std() < 0.4 * obspy.read("noise.mseed")[0].data.std()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pair.txt --method cross-spectrum", "needs --bounds"),
        ("noise.mseed --method spac --bounds 100 900 --hertz 4 12", "needs --array"),
        (f"noise.mseed --method spac --bounds 100 900 {ARRAY} --clock S1", "name and seconds"),
        (f"noise.mseed --method filter --filter ring {ARRAY} --out a.csv", ".mseed or to a folder"),
        (f"noise.mseed --method spac --bounds 100 900 {ARRAY} --wave love", "No channel ends in N or E"),
    ],
)
def test_mistakes_are_named(folder, capsys, line, message):
    assert measure(line) == 1
    assert message in capsys.readouterr().err
