from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import bayesdisp as bd
from bayesdisp.io.kinds import KINDS
from tests.noise.results import every_kind

FIXTURES = Path(__file__).parents[1] / "io" / "fixtures"
NAMES = [
    "cross_spectrum",
    "sensor_array",
    *(kind for kind, home in KINDS.items() if home.startswith("noise.")),
]
OTHER_PLOTS = {
    "cross_spectrum_fit": ("spectrum", "kernels"),
    "spac": ("rings",),
    "fk_spectrum": ("slowness",),
}


@pytest.fixture(scope="module")
def results():
    return every_kind()


def assert_same(found, expected):
    if isinstance(expected, tuple):
        for pair in zip(found, expected, strict=True):
            assert_same(*pair)
    elif hasattr(expected, "_to_xarray"):
        assert type(found) is type(expected)
        for name, value in vars(expected).items():
            assert_same(getattr(found, name), value)
    else:
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("name", NAMES)
def test_each_kind_is_saved_whole_and_cannot_be_changed(results, name, tmp_path):
    results[name].save(tmp_path / "saved.nc")
    assert_same(bd.load(tmp_path / "saved.nc"), results[name])
    with pytest.raises(AttributeError):
        results[name].frequency = 0


@pytest.mark.parametrize("name", NAMES)
def test_a_file_of_the_first_format_opens_and_draws(results, name):
    loaded = bd.load(FIXTURES / f"{name}-1.nc")
    assert vars(loaded).keys() == vars(results[name]).keys()
    assert repr(loaded).startswith(f"<{type(results[name]).__name__}")
    for options in [{}, *({"show": show} for show in OTHER_PLOTS.get(name, ()))]:
        ax = loaded.plot(**options)
        assert ax.get_xlabel()
        assert ax.get_ylabel()
        assert ax.has_data()
        plt.close(ax.figure)
