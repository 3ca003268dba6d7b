"""Classes at their boundaries, depths out of sight, amplification by closed form, and the tables."""

import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesdisp as bd
from bayesdisp.results import reach
from bayesdisp.site.section import groups_of

FIXTURES = Path(__file__).parents[1] / "io/fixtures"
SOIL = bd.Earth([20], [200, 1000], density=[1800, 2200], units="m")


def class_of(code, thickness, vs):
    earth = bd.Earth(thickness, vs, units="m")
    shares = bd.site.classes(earth, code=code)
    assert shares.sum() == 1 and shares.equals(bd.site.classes(earth.to_units("km"), code=code))
    return shares.idxmax()


@pytest.fixture
def posterior():
    """About 180 m/s on 500 m/s, seen to 55 m."""
    tree = bd.load(FIXTURES / "posterior-1.nc")
    tree.attrs["converged"] = 1
    return tree


@pytest.mark.parametrize(
    ("code", "boundaries", "below", "at", "above"),
    [
        (
            "asce7-22",
            [152.4, 213.36, 304.8, 441.96, 640.08, 914.4, 1524],
            *("E DE D CD C BC B", "E DE D CD C BC B", "DE D CD C BC B A"),
        ),
        ("nehrp2015", [180, 360, 760, 1500], "E D C B", "D D C B", "D C B A"),
        ("ec8-2004", [180, 360, 800], "D C B", "C C B", "C B A"),
    ],
)
def test_classes_change_at_the_codes_boundaries(code, boundaries, below, at, above):
    for step, expected in ((-0.01, below), (0, at), (0.01, above)):
        assert [class_of(code, [7], [vs + step] * 2) for vs in boundaries] == expected.split()


@pytest.mark.parametrize(
    ("thickness", "vs", "expected"),
    [
        ([5], [200, 900], "E"),
        ([20], [360, 900], "E"),
        ([4.9], [200, 900], "B"),
        ([20.1], [200, 900], "C"),
        ([10], [400, 900], "B"),
        ([10], [200, 800], "B"),
        ([8, 2, 30], [200, 900, 250, 900], "C"),  # a lens is not the rock
        ([1, 11], [900, 200, 900], "E"),  # nor is a pavement
        ([10, 40], [200, 900, 700], "E"),
    ],
)
def test_eurocodes_e_goes_by_the_profile(thickness, vs, expected):
    assert class_of("ec8-2004", thickness, vs) == expected


def test_probabilities_are_shares_of_the_earths():
    shares = bd.site.classes(bd.Earth([[40]] * 4, [[vs, 900] for vs in (170, 200, 300, 400)], units="m"))
    assert shares[shares > 0].to_dict() == {"CD": 0.25, "D": 0.25, "DE": 0.5}
    assert "cannot show F" in shares.name


def test_a_result_that_cannot_be_relied_on_says_so(posterior, monkeypatch):
    assert bd.site.classes(posterior)["CD"] == 1
    for name, message in (("posterior", "not converged"), ("prior", "prior"), ("fit", "single estimate")):
        with pytest.warns(bd.BayesdispWarning, match=message):
            bd.site.classes(bd.load(FIXTURES / f"{name}-1.nc"))
    monkeypatch.setattr(reach, "typical_depth", lambda tree: 4.0)
    for call in (bd.site.classes, bd.site.fundamental_frequency):
        with pytest.warns(bd.BayesdispWarning, match="see to about 4 m"):
            call(posterior)


def test_draws_that_never_reach_a_velocity_are_not_dropped():
    vs = [[300, 3000 if draw < 50 else 1200] for draw in range(100)]
    earths = bd.Earth(np.arange(1.0, 101)[:, None], vs, units="m")
    table = bd.site.basin_depths(earths, prob=0.85)
    columns = ["low", "median", "high", "reached"]
    assert table[columns].to_numpy().tolist() == [[8, 50, 93, 1], [8, 50, np.inf, 0.5]]
    assert "no upper bound" in table.loc["Z2.5", "statement"]
    assert bd.site.basin_depths(earths.to_units("km")).loc["Z1.0", "median"] == pytest.approx(0.05)


def test_a_depth_below_the_datas_reach_is_only_bounded(posterior, monkeypatch):
    posterior["earth"]["vs"] = 3 * posterior["earth"]["vs"]
    monkeypatch.setattr(reach, "typical_depth", lambda tree: 4.0)
    row = bd.site.basin_depths(posterior).loc["Z1.0"]
    assert row[["low", "median", "high", "reached", "seen"]].tolist() == [4, np.inf, np.inf, 1, 0]
    assert row["statement"].startswith("Not found within the 4 m")


@pytest.mark.parametrize("damping", [(0, 0), (0.02, 0.02), (0.2, 0.01)])
def test_one_layer_matches_the_closed_form(damping):
    frequency = np.linspace(0, 50, 501)
    soil, rock = (vs * np.exp(0.5j * np.arcsin(2 * xi)) for vs, xi in zip((200, 1000), damping, strict=True))
    phase = 2 * np.pi * frequency * 20 / soil
    expected = 1 / abs(np.cos(phase) + 1j * 1800 * soil / (2200 * rock) * np.sin(phase))
    for earth in (SOIL, SOIL.to_units("km"), SOIL.replace(water=10)):
        assert_allclose(bd.site.transfer_function(earth, frequency, damping), expected, rtol=1e-12)


def test_several_layers_match_pystrata():
    earth = bd.Earth([4, 10, 25], [250, 140, 420, 1100], density=[1800, 1700, 2000, 2300], units="m")
    found = bd.site.transfer_function(earth, [0.5, 2, 5, 11, 30], [0.03, 0.05, 0.02, 0.005])
    assert_allclose(found, [1.081714, 5.206463, 1.620252, 0.7596245, 0.910458], rtol=1e-5)  # by version 0.5.4


def test_many_earths_give_a_row_each_and_the_quarter_wave_frequency():
    earths = bd.Earth([[20], [50], [20]], [[200, 1000], [300, 900], [500, 200]], units="m")
    assert_allclose(bd.site.fundamental_frequency(earths, 0), [2.5, 1.5, np.nan], rtol=1e-6)
    assert_allclose(
        bd.site.transfer_function(earths, [1, 3])[1], bd.site.transfer_function(earths[1], [1, 3])
    )


def test_a_half_space_does_not_resonate_and_a_deep_basin_does_not_overflow():
    rock = bd.Earth([], [3.0])
    assert bd.site.transfer_function(rock, [5]) == 1 and np.isnan(bd.site.fundamental_frequency(rock))
    assert bd.site.transfer_function(bd.Earth([50], [0.2, 3]), [100], 0.1) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bd.site.transfer_function(SOIL, [1], 2), "2 % is 0.02"),
        (lambda: bd.site.transfer_function(SOIL, [1], [0.01] * 3), "damping has 3"),
        (lambda: bd.site.transfer_function(SOIL, [-1]), "frequencies"),
        (lambda: bd.site.classes(SOIL, code="asce7-16"), "asce7-22"),
        (lambda: bd.site.classes(300), "bd.sample"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_tables_of_deepsoil_and_strata(tmp_path):
    files = bd.site.write_profiles(SOIL.to_units("km"), tmp_path, format="deepsoil")
    files += bd.site.write_profiles(SOIL, tmp_path, format="strata", units="ft")
    deepsoil, layers, types = (list(csv.reader(file.read_text().splitlines())) for file in files)
    assert deepsoil[1:] == [["Layer 1", "20", "17.652", "200"], ["Bedrock", "", "21.5746", "1000"]]
    assert layers == [
        ["Depth (ft)", "Thickness (ft)", "Soil Type", "Vs (ft/s)"],
        ["0", "65.6168", "Layer 1", "656.168"],
        ["65.6168", "Half-Space", "Bedrock", "3280.84"],
    ]
    assert types[:2] == [["Name", "Unit Weight (pcf)"], ["Layer 1", "112.37"]]


def test_a_suite_spans_the_draws_and_is_not_mixed_with_another(posterior, tmp_path):
    files = bd.site.write_profiles(posterior, tmp_path, format="deepsoil", count=4)
    tops = [float(file.read_text().splitlines()[1].split(",")[-1]) for file in files]
    assert_allclose(tops, bd.earths(posterior).vs[[0, 13, 26, 39], 0], rtol=1e-5)
    with pytest.raises(ValueError, match="another suite"):
        bd.site.write_profiles(posterior, tmp_path, format="deepsoil", count=3)


def test_a_rolling_spread_is_cut_into_groups_that_no_source_splits():
    def shot(first, source):
        positions = first + 2.0 * np.arange(12)
        return bd.Gather(np.zeros((12, 2)), positions - source, 0.001, units="m", positions=positions)

    places = groups_of([shot(0, -5), shot(6.1, 1), shot(0, 7)], channels=8, step=3)
    assert_allclose(list(places), [7, 13, 19], atol=0.1)
    assert [[len(part) for part in parts] for parts in places.values()] == [[8], [8, 8, 8], [6, 8, 6]]
