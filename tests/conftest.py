import matplotlib
import pytest
from hypothesis import settings

from tests.reference.files import DATA

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real records and other solvers' output, which is not part of the project."""
    if not DATA.is_dir():
        pytest.skip(f"the reference data are not in {DATA}")
    return DATA
