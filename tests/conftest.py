import os

import matplotlib
import pytest
from hypothesis import settings

from tests.reference.files import DATA

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


def pytest_configure(config):
    """Parallel workers already fill the cores, so they start with one BLAS thread each."""
    if config.getoption("numprocesses", None):
        for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
            os.environ.setdefault(name, "1")


@pytest.fixture(scope="session")
def data():
    """The folder of real records and other solvers' output, which is not part of the project."""
    if not DATA.is_dir():
        pytest.skip(f"the reference data are not in {DATA}")
    return DATA
