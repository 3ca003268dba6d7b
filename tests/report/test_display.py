import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import bayesdisp as bd
from bayesdisp.report.display import Display, without_code
from bayesdisp.report.fieldwork import source_of
from bayesdisp.site.overlap import overlaps

FEET = Display("m", "ft", ("line 5 m long.csv",))


@pytest.mark.parametrize(
    ("metric", "expected"),
    [
        ("They see to 30.48 m.", "They see to 100 ft."),
        ("3.048 to 6.096 m, at 304.8 ± 30.48 m/s", "10 to 20 ft, at 1000 ± 100 ft/s"),
        ("line 5 m long.csv has 3 modes, 5 ms and 2 m² at 7 Hz", None),
    ],
)
def test_lengths_in_a_sentence_become_feet(metric, expected):
    assert FEET.text(metric) == (expected or metric)


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_each_tick_in_feet_stands_at_its_place_in_metres(scale):
    figure = Figure()
    ax = figure.subplots()
    ax.set(xlabel="Frequency (Hz)", ylabel="Vs (m/s)", yscale=scale, ylim=(900, 50))
    FEET.relabel(figure)
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_ylim()) == ("Frequency (Hz)", "Vs (ft/s)", (900, 50))
    assert len(ax.get_yticks()) > 3
    assert_allclose([0.3048 * float(label.get_text()) for label in ax.get_yticklabels()], ax.get_yticks())


def test_a_client_is_told_the_fault_and_not_the_code():
    told = "wave='rayleigh' was assumed. Then χ² = 40 at f0 = 2 Hz. Pass extra=\"unknown\". See bd.mle."
    assert without_code(told) == "wave rayleigh was assumed. Then χ² = 40 at f0 = 2 Hz."


@pytest.mark.parametrize("source", [-5, 17, 60])
def test_the_source_is_found_from_the_offsets(source):
    positions = 2.0 * np.arange(24)
    gather = bd.Gather(np.zeros((24, 2)), positions - source, 0.001, units="m", positions=positions)
    assert source_of(gather) == source


def test_curves_that_cross_do_not_agree_though_their_means_do():
    hertz = np.geomspace(5, 20, 15)
    flat = bd.Curve(1 / hertz, np.full(15, 200), 2, units="m")
    (found,) = overlaps({"flat": flat, "sloping": flat.replace(value=200 * (hertz / 10) ** -0.2)})
    assert abs(found.difference) < found.error and not found.agrees
    assert not list(
        overlaps({"flat": flat, "love": flat.replace(wave="love"), "low": flat.replace(period=9 / hertz)})
    )
