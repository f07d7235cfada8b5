import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def unavailable(reason):
    """Skip for want of something that CI must have."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def real_data():
    """The folder that holds nashville/ and samples/."""
    folder = Path(os.environ.get("ERM_TEST_DATA", ROOT.parent / "shared"))
    if not (folder / "nashville").is_dir():
        unavailable(f"The real data is not in {folder}; set ERM_TEST_DATA to its folder.")
    return folder
