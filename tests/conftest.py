import gc
import json
import os
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ermcore.cli import OBJECTS_BETWEEN_COLLECTIONS, app
from ermcore.files import kernel_folder

ROOT = Path(__file__).parent.parent


def pytest_configure():
    """The workers take a core each, and inherit these. The libraries' own threads would only spin."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)


def pytest_ignore_collect(collection_path, config):
    """A plain `pytest` must stay under five minutes, so of the browser tests it runs only the tour."""
    is_browser_test = collection_path.match("tests/browser/test_*.py")
    if is_browser_test and collection_path.name != "test_tour.py":
        return config.args_source is pytest.Config.ArgsSource.TESTPATHS or None
    return None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A folder's tests share fixtures and kernels, so they go to one worker."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group(item.path.parent.name))


def unavailable(reason):
    """Skip for want of something that CI must have."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def real_data():
    """The folder that holds nashville/ and samples/."""
    if os.environ.get("ERM_TEST_DATA") == "none":
        pytest.skip("ERM_TEST_DATA=none leaves out the tests on real data.")
    folder = Path(os.environ.get("ERM_TEST_DATA", ROOT.parent / "shared"))
    if not (folder / "nashville").is_dir():
        unavailable(f"The real data is not in {folder}; set ERM_TEST_DATA to its folder.")
    return folder


@pytest.fixture(scope="session", autouse=True)
def own_folders(tmp_path_factory):
    """Tests neither read nor change a user's results. Compiled kernels are shared, to save minutes."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ERM_KERNEL_CACHE", str(kernel_folder()))
        patch.setenv("ERM_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("ERM_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture
def rough_tuning(monkeypatch, tmp_path):
    """For a test that needs some best static fleet, and not a good one. No other test must find it cached."""
    monkeypatch.setattr("ermcore.planners.tuning.TUNING_CALLS", 300)
    monkeypatch.setenv("ERM_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def erm():
    """Run a command, and give its JSON; or with `text`, what it prints."""

    def run(*arguments, text=False):
        words = [*map(str, arguments), *([] if text else ["--json"])]
        output = CliRunner().invoke(app, words, catch_exceptions=False).stdout
        return output if text else json.loads(output)

    return run


@pytest.fixture
def written(tmp_path):
    def write(text, name="file.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write
