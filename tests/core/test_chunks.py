import os
import signal
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest

import pcfu
from pcfu.core.inputs.chunks import CHUNK, for_each_chunk
from pcfu.experiments import Box


def test_workers_and_threads_change_no_bit():
    a, z = Box().sample(5 * CHUNK + 7)
    alone = pcfu.U(a, z)
    with ThreadPoolExecutor(3) as pool:
        for value in pool.map(lambda workers: pcfu.U(a, z, workers=workers), [1, 2, -1]):
            assert value.tobytes() == alone.tobytes()


def test_mpmath_under_threads_leaves_the_users_precision_alone():
    a, z = Box(radius=(0, 8)).sample(12)
    with mpmath.workprec(20), ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda a, z: pcfu.U(a, z, methods=["mpmath"]), a, z))
        assert mpmath.mp.prec == 20
    np.testing.assert_allclose(values, pcfu.U(a, z, methods=["double-double"]), rtol=3e-16)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_after_a_fork(python):
    python("""
import os, numpy as np, pcfu
compute = lambda: pcfu.U(-2.5, np.arange(20001) / 1000, workers=2)
before = compute()
if not os.fork():
    os._exit(0 if np.array_equal(compute(), before) else 1)
assert os.wait()[1] == 0
""")


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_the_chunks(threads):
    done = []

    def task(part):
        done.append(part)
        if len(done) == 3:
            signal.raise_signal(signal.SIGINT)
        np.ones(CHUNK).sum()

    with pytest.raises(KeyboardInterrupt):
        for_each_chunk(task, 10**6 * CHUNK, threads)
    assert len(done) < 10**5
