import pickle
from dataclasses import replace

import pytest

import ermcore
from ermcore.city.pickling import pickled


@pytest.mark.parametrize("part", ["city", "grid"])
def test_a_city_is_pickled_while_a_page_fills_its_cached_properties(part):
    bundled = ermcore.load_city()
    city = replace(bundled, grid=replace(bundled.grid))
    attributes = vars(city if part == "city" else city.grid)

    class AnotherThread:
        def __reduce__(self):
            attributes[f"cached {len(attributes)}"] = None
            return int, ()

    attributes["interrupted"] = AnotherThread()
    with pytest.raises(RuntimeError, match="changed size"):
        pickle.dumps(city)
    copy = pickle.loads(pickled(city))
    assert copy.digest == bundled.digest and (copy.grid.centres == bundled.grid.centres).all()
