from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import bayesdisp as bd
from bayesdisp.cli import main
from bayesdisp.io.netcdf import load
from tests.measure.waves import BAND, CRUST, SOIL, misfit, record, shot

FIXTURES = Path(__file__).parents[1] / "io" / "fixtures"


@pytest.fixture(scope="module")
def results():
    gather = shot(noise=0.02)
    stack = bd.measure.p_omega(gather, band=(0.025, 0.2), bounds=(100, 500))
    picks = stack.pick()
    return {
        "gather": gather,
        "stack": stack,
        "measurement": picks,
        "image": picks.image,
        "section": stack.lateral(),
        "phase_matched": bd.measure.phase_matched(record()),
    }


def assert_same(ours, theirs):
    assert type(ours) is type(theirs)
    if hasattr(ours, "__dict__"):
        assert vars(ours).keys() == vars(theirs).keys()
        for name, value in vars(ours).items():
            assert_same(value, vars(theirs)[name])
    elif isinstance(ours, tuple):
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize("kind", ["gather", "stack", "measurement", "image", "section", "phase_matched"])
def test_each_result_is_drawn_frozen_and_saved_whole(results, kind, tmp_path):
    result = results[kind]
    ax = result.plot()
    assert "(" in ax.get_xlabel() and "(" in ax.get_ylabel()
    plt.close(ax.figure)
    with pytest.raises(AttributeError, match="cannot be changed"):
        result.units = "km"
    result.save(tmp_path / "saved.nc")
    assert_same(load(tmp_path / "saved.nc"), result)
    old = load(FIXTURES / f"{kind}-1.nc")
    assert type(old) is type(result) and vars(old).keys() == vars(result).keys()


def test_a_measurement_shows_its_limits_and_what_it_dropped(results):
    ax = results["measurement"].plot()
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    plt.close(ax.figure)
    for label, wavelength in (("Aliasing limit, λ = Δx", 2.0), ("Resolution limit, λ = L", 48.0)):
        np.testing.assert_allclose(lines[label][:, 1] / lines[label][:, 0], wavelength, rtol=1e-3)
    assert "wavelength is too long" in results["measurement"]._repr_html_()


def test_the_command_turns_a_shot_into_a_folder_of_results(results, tmp_path, capsys):
    results["gather"].save(tmp_path / "shot.nc")
    assert (
        main(["measure", str(tmp_path / "shot.nc"), "--hertz", "10", "50", "--out", str(tmp_path / "site")])
        == 0
    )
    curve = bd.read_curve(tmp_path / "site/curve.csv")
    assert np.abs(misfit(curve, SOIL)).max() < 0.01 and curve.covariance is not None
    np.testing.assert_allclose(bd.read_curve(tmp_path / "site/curve.nc").value, curve.value)
    assert (tmp_path / "site/curve.png").stat().st_size > 10_000
    assert "21 rayleigh phase" in capsys.readouterr().err


def test_the_command_writes_a_section(results, tmp_path):
    results["gather"].save(tmp_path / "shot.nc")
    options = [
        "--method",
        "subarrays",
        "--channels",
        "20",
        "--band",
        *map(str, BAND),
        "--out",
        str(tmp_path / "a.csv"),
    ]
    assert main(["measure", str(tmp_path / "shot.nc"), *options]) == 0
    table = pd.read_csv(tmp_path / "a.csv")
    assert sorted(set(table["position (m)"])) == [29, 33, 37]
    np.testing.assert_allclose(table["velocity (m/s)"], SOIL.phase(1 / table["period (s)"]), rtol=0.015)


@pytest.fixture
def stations(tmp_path):
    from obspy.io.sac import SACTrace

    paths = [str(tmp_path / f"{distance}.sac") for distance in (2000, 2400)]
    for path, distance in zip(paths, (2000, 2400), strict=True):
        SACTrace(data=record(distance).samples.astype("f4"), delta=1, b=0, o=0, dist=distance).write(path)
    return paths


@pytest.mark.parametrize(
    ("count", "options", "kind"), [(1, [], "group"), (2, ["--reference", "3.9"], "phase")]
)
def test_the_command_chooses_the_method_for_one_record_or_two(
    stations, tmp_path, capsys, count, options, kind
):
    assert main(["measure", *stations[:count], "--band", "10", "45", *options]) == 0
    (tmp_path / "printed.csv").write_text(capsys.readouterr().out)
    curve = bd.read_curve(tmp_path / "printed.csv")
    assert set(curve.kind) == {kind} and np.abs(misfit(curve, CRUST)).max() < 0.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "Give reference"),
        (["--method", "multiple-filter"], "takes 1 of the files, not 2"),
        (["--distance", "5"], "--distance does not apply"),
        (["--method", "p-omega"], "4 are needed"),
    ],
)
def test_the_command_explains_a_misuse(stations, capsys, options, message):
    assert main(["measure", *stations, *options]) == 1
    assert message in capsys.readouterr().err
