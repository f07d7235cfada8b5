import pytest

from tests.demand import synthetic


@pytest.fixture(scope="session")
def rows():
    return synthetic.draw_rows()


@pytest.fixture(scope="session")
def town(rows):
    return synthetic.town(rows)
