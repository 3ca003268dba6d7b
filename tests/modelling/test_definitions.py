import cloudpickle
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special

import bayesdisp as bd
from bayesdisp.modelling.definition import named_models, read_definition
from bayesdisp.modelling.starting import starting_earth
from bayesdisp.observations.notes import notes_of
from tests.noise.pairs import earth_spectrum
from tests.reference.models import evaluate

CURVE = bd.Curve([5, 10, 20, 40], [3.0, 3.2, 3.5, 3.9], 0.05)
TEXT = """version = 1
description = "Café"
thickness = [{ low = 5, high = 20 }, 20]
vs = [{ low = 3, high = 3.6, start = 3.2 }, { mean = 3.8, sd = 0.1 }, 4.6]
vp_vs = 1.75

[curves]
floor = 0.02
"""


def earth_in(model, **values):
    earth = notes_of(model).observations["curve"].earth
    return earth._with_table(evaluate(model, [earth._table], **values)[0])


@pytest.mark.parametrize("name", sorted(named_models().keys() - {"flexible"}))
def test_every_named_model_loads(name):
    assert np.isfinite(bd.phase_velocity(bd.read_earth(name), [0.05, 20])).all()


def test_the_flexible_earth_has_no_layers_to_read():
    with pytest.raises(ValueError, match="no layers until it is fitted"):
        bd.read_earth("flexible")


def test_the_two_layer_crust_starts_from_the_papers_table():
    model = bd.build_model("two-layer-crust", CURVE)
    for each in (model, model.copy(), cloudpickle.loads(cloudpickle.dumps(model))):
        point = each.initial_point()
        shares = special.expit([*point["thickness_interval__"], *point["vs_interval__"]])
        assert_allclose([2, 2, 2.5, 3, 4] + shares * [43, 43, 1.7, 1.6, 1.2], [20, 20, 3.45, 3.80, 4.65])
    assert_allclose(bd.read_earth("two-layer-crust").density / 2.3, [1, 1.29, 1.48])


def test_fixed_uniform_and_normal_entries_mix():
    model = bd.build_model(TEXT, CURVE)
    earth = earth_in(model, thickness_raw=[0.2], vs_raw=[0.5, 0.841344746])
    assert_allclose([*earth.thickness, *earth.vs], [8, 20, 3.3, 3.9, 4.6])
    assert_allclose(model["curve_sigma"].get_value(), 0.02 * CURVE.value)


def test_gradient_layers_and_a_shared_poissons_ratio():
    text = (
        "depth = [10, 30]\nvs = [3, 3.7, 4.5]\nvs_rise = [{ low = 0, high = 1 }, 0]\nsublayers = 2\nqs = "
        "[50, 100, 200]\n"
    )
    model = bd.build_model(text + "poisson = { low = 0.2, high = 0.499, shared = true }", CURVE)
    earth = earth_in(model, vs_rise_raw=[0.4], poisson=[0.25])
    assert_allclose(
        [earth.depth, earth.vs, earth.qs], [[0, 5, 10, 30], [3.1, 3.3, 3.7, 4.5], [50, 50, 100, 200]]
    )
    assert_allclose(earth.vp, 3**0.5 * earth.vs)


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_editors_save_it_reads_the_same(encoding, tmp_path):
    (tmp_path / "model.toml").write_bytes(TEXT.replace("\n", "\r\n").replace("vs =", "Vs =").encode(encoding))
    found, clean = read_definition(tmp_path / "model.toml"), read_definition(TEXT)
    assert (found.settings, repr(found.properties), found.options) == (
        clean.settings,
        repr(clean.properties),
        clean.options,
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("thickness", "thicknes", "Did you mean 'thickness'"),
        ("high = 20", "hihg = 20", "'hihg' is not a key of thickness of layer 1. Did you mean 'high'"),
        ("floor", "flor", "Did you mean 'floor'"),
        ("floor = 0.02", "density = 2.7", r"stands under \[curves\]"),
        ("{ low = 5, high = 20 }", "[5, 20]", "Write a range as"),
        ("start = 3.2", "start = 9", "low ≤ start ≤ high"),
        (", 4.6]", ", 4.6, 4.7]", "thickness has 2 entries"),
        ("version = 1", "version = 2", "Upgrade"),
        ("vp_vs = 1.75", "vp_vs = 1,75", "not valid TOML.*line 5"),
        ("4.6]", "4600]", "units='m'"),
        ("vp_vs = 1.75", "reversal = 0.1", "must be a number or have low and high"),
    ],
)
def test_a_slip_is_named(old, new, message):
    with pytest.raises(ValueError, match=message):
        bd.build_model(TEXT.replace(old, new, 1), CURVE)


def test_an_unknown_name_offers_the_nearest():
    with pytest.raises(FileNotFoundError, match="Did you mean 'two-layer-crust'"):
        bd.build_model("two-layer-crst", CURVE)


@given(
    st.integers(0, len(TEXT)), st.integers(0, 12), st.text("[]{}=,.\"'-e0123456789 \ntruenaif", max_size=8)
)
def test_damage_gives_an_earth_or_a_value_error(place, length, inserted):
    try:
        earth = starting_earth(read_definition(TEXT[:place] + inserted + TEXT[place + length :] + "\n"))
    except ValueError as error:
        assert str(error).startswith("The model: ")
    else:
        assert (earth.vs > 0).all()


@pytest.mark.parametrize("layers", [1, 2, 5, 12])
@pytest.mark.parametrize(
    "truth", [bd.Earth([3, 12], [140, 260, 700], units="m"), bd.Earth([15, 20], [3.2, 3.8, 4.6])]
)
def test_a_suggested_model_brackets_the_truth(truth, layers):
    periods = np.geomspace(*((0.02, 0.3) if truth.units == "m" else (4, 80)), 20)
    curve = bd.Curve(periods, bd.phase_velocity(truth, periods), units=truth.units)
    text = bd.suggest_model(curve, layers=layers)
    ranges = read_definition(text).properties["vs"]
    assert len(ranges) == layers and bd.build_model(text, curve).free_RVs
    assert ranges[-1].low < truth.vs[-1] < ranges[-1].high or layers == 1
    assert ranges[0].low < truth.vs[0] < ranges[0].high or layers == 1


def test_a_cross_spectrum_suggests_the_model_that_its_curve_does():
    truth, periods = bd.Earth([10, 22], [3.1, 3.7, 4.5]), np.geomspace(5, 25, 30)
    spectrum = earth_spectrum(np.random.default_rng(0), truth).replace(band=(5, 25))
    found, expected = (
        [(entry.low, entry.start) for entry in read_definition(bd.suggest_model(data)).properties["vs"]]
        for data in (spectrum, bd.Curve(periods, bd.phase_velocity(truth, periods)))
    )
    assert_allclose(found, expected, rtol=0.05)


def test_with_no_model_one_is_printed(capsys):
    model = bd.build_model(None, CURVE)
    assert (
        capsys.readouterr().out.strip()
        == notes_of(model).definition.strip()
        == bd.suggest_model(CURVE).strip()
    )


def test_a_depth_may_have_a_mean_and_an_sd():
    text = "depth = [{ low = 5, high = 30 }, { mean = 24, sd = 0.5 }]\nvs = [3.0, 3.6, 4.5]\n"
    model = bd.build_model(text, bd.Curve([10, 20], [3.0, 3.4], 0.1))
    depths = bd.sample_prior(model, random_seed=0)["prior/depth"].values[0]
    assert (depths[:, 0] < depths[:, 1]).all()
    assert_allclose([depths[:, 1].mean(), depths[:, 1].std()], [24, 0.5], atol=0.07)
