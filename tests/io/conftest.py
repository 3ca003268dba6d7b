import pytest


@pytest.fixture(scope="session")
def write(tmp_path_factory):
    """Save text or bytes exactly as given, under a name that says nothing of the format."""
    path = tmp_path_factory.mktemp("files") / "sample"

    def write(content, encoding="utf-8"):
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """A folder that the examples of a property test can share."""
    return tmp_path_factory.mktemp("saved")
