import gc
from typing import NamedTuple

import numba
import numpy as np
import pytest

from ermcore.kernels import hot_kernel, inner_kernel, kernel, lean_kernel, vector_kernel

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="Nothing is compiled.")


@pytest.fixture(autouse=True)
def nothing_compiled(tmp_path, monkeypatch):
    monkeypatch.setenv("ERM_KERNEL_CACHE", str(tmp_path))


class Road(NamedTuple):
    miles: np.ndarray
    urgent: bool


class Trip(NamedTuple):
    lanes: np.int16
    road: Road


def test_inner_kernels_read_and_change_the_tuples_that_they_are_lent():
    @lean_kernel
    def drive(road, index):
        road.miles[index] *= 2 if road.urgent else 3

    @inner_kernel
    def widened(trip):
        drive(trip.road, 0)
        return Road(np.full(trip.lanes, trip.road.miles[0]), False)

    @kernel
    def plan(trip):
        road = widened(trip)
        drive(road, index=1)
        return road.miles

    miles = np.array([5.0])
    assert plan(Trip(np.int16(2), Road(miles, True))).tolist() == [10, 30]
    assert miles.tolist() == [10]


def test_an_inner_kernel_is_translated_once_and_only_its_caller_is_stored(tmp_path):
    @hot_kernel
    def less(number):
        return number - 3

    @kernel
    def total(narrow, unsigned):
        return less(1) + less(2) + less(narrow[0]) + less(unsigned[0])

    assert total(np.array([-4], np.int16), np.array([2**32 - 1], np.uint32)) == 2**32 - 14
    assert len(less.signatures) == 1
    assert [path.name.partition(".")[0] for path in tmp_path.glob("*.bin")] == ["total"]


def test_python_and_other_kernels_can_both_call_a_kernel():
    @kernel
    def length(road):
        return road.miles[0]

    @kernel
    def there_and_back(road):
        return 2 * length(road)

    road = Road(np.array([4.0]), True)
    assert [length(road), there_and_back(road), length(road)] == [4, 8, 4]


def test_an_error_in_an_inner_kernel_reaches_python():
    @inner_kernel
    def checked(miles):
        if miles < 0:
            raise ValueError("A drive cannot be negative.")
        return miles

    @kernel
    def drive(miles):
        return checked(miles)

    with pytest.raises(ValueError, match="cannot be negative"):
        drive(-1.0)
    with pytest.raises(TypeError, match="only by other kernels"):
        checked(1.0)


def test_a_kernel_does_not_take_on_the_options_of_its_first_caller():
    @inner_kernel
    def total(first, second):
        return np.full(1, first + second)[0] - first

    @vector_kernel
    def loosely(first, second):
        return total(first, second)

    @kernel
    def added(first, second):
        return loosely(first, second)

    assert added(1e20, 1.0) == 0, "Reordering the sum would give 1."


def test_compiling_leaves_the_garbage_collector_as_it_was():
    before = gc.get_threshold()
    assert kernel(lambda miles: miles + 1)(1) == 2
    assert gc.get_threshold() == before
