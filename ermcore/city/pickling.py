"""Pickling a city that other threads are using."""

import io
import pickle
from typing import Any

from ermcore.city.city import City


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Another thread may add a cached property meanwhile, so each part's attributes are copied first."""
        if not type(value).__module__.startswith(f"{__package__}.") or not hasattr(value, "__dict__"):
            return NotImplemented
        make, arguments, state, *rest = value.__reduce_ex__(pickle.DEFAULT_PROTOCOL)
        return make, arguments, state and state.copy(), *rest


def pickled(city: City) -> bytes:
    file = io.BytesIO()
    _Pickler(file).dump(city)
    return file.getvalue()
