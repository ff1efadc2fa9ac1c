import numpy as np
import pytest

from vibroseis.errors import InputError
from vibroseis.signal.blocks import block_traces, map_traces, ordered_map, thread_count


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("count", [0, 1, 2, 50])
def test_results_come_in_order_and_few_items_are_drawn_ahead(monkeypatch, threads, count):
    monkeypatch.setenv("OMP_NUM_THREADS", str(threads))
    drawn, results = [], []
    for result in ordered_map(lambda x: x * x, (drawn.append(x) or x for x in range(count))):
        assert len(drawn) - len(results) <= 2 * threads + 1
        results.append(result)
    assert results == [x * x for x in range(count)]


def test_a_workers_error_reaches_the_caller(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    with pytest.raises(ZeroDivisionError):
        list(ordered_map(lambda x: 1 / (x - 7), range(20)))


def test_blocks_follow_the_environment(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "4,2")
    monkeypatch.setenv("RSFMEMSIZE", "1")
    assert thread_count() == 4
    assert (block_traces(2**10), block_traces(10**8)) == (8, 1)
    data = np.arange(50 * 2**10).reshape(50, -1)
    np.testing.assert_array_equal(map_traces(lambda x: np.stack([x, -x]), data), [data, -data])
    monkeypatch.setenv("RSFMEMSIZE", "2G")
    with pytest.raises(InputError, match="RSFMEMSIZE=2G"):
        block_traces(100)
