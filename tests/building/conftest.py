import pytest

from tests.building.town import write_town
from tests.inputs.conftest import serve, slept  # noqa: F401 (fixtures)


@pytest.fixture(autouse=True)
def own_home(rough_tuning, monkeypatch, tmp_path):
    monkeypatch.setenv("ERM_HOME", str(tmp_path / "home"))


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """The folder of a made-up town's files."""
    return write_town(tmp_path_factory.mktemp("town"))
