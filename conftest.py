"""The setting in which the docstrings' examples run: `pytest --doctest-modules bayesdisp`."""

import warnings
from collections.abc import Iterator

import matplotlib
import numpy as np
import pytest

import bayesdisp as bd

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def example_setting(request: pytest.FixtureRequest) -> Iterator[None]:
    """Give an example `np`, `bd` and an empty folder, keep our warnings out of it, and close its figures."""
    if not isinstance(request.node, pytest.DoctestItem):
        yield
        return
    import matplotlib.pyplot as plt

    request.getfixturevalue("doctest_namespace").update(np=np, bd=bd)
    request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bd.BayesdispWarning)
        yield
    plt.close("all")
