"""pcfu in other people's processes: their signals, forks, threads and folders."""

import gc
import os
import signal

import numpy as np
import pytest

import pcfu

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and forks")


@posix
@pytest.mark.parametrize("strategy", ["adaptive", "region-map", "min-error"])
@pytest.mark.parametrize("kind", [TimeoutError, KeyboardInterrupt])
def test_what_a_signal_handler_raises_reaches_the_caller_as_itself(strategy, kind):
    a, z = np.linspace(-30, 30, 3000)[:, None], np.linspace(-30, 30, 3000)
    pcfu.evaluate(a[::50], z[::50], strategy=strategy)
    raised = []

    def handler(number, frame):
        raised.append(kind("time is up"))
        raise raised[-1]

    previous = signal.signal(signal.SIGALRM, handler)
    gc.disable()  # Python drops what is raised in a callback of the collector, and JAX has one
    try:
        for delay in np.linspace(0.005, 0.03, 20):
            with pytest.raises(kind) as caught:
                signal.setitimer(signal.ITIMER_REAL, delay)
                pcfu.evaluate(a, z, strategy=strategy)
            assert caught.value is raised[-1]
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
        gc.enable()


@posix
def test_without_a_home(python):
    homeless = """
import os, pwd
for name in [name for name in os.environ if name.startswith(("HOME", "XDG_", "PCFU_"))]:
    del os.environ[name]
pwd.getpwuid = lambda uid: {}[uid]
import pcfu
from pcfu.experiments import measure
print(pcfu.U(1, 2), measure(points=5).missed.any(), os.listdir())
"""
    assert python(homeless) == f"{pcfu.U(1, 2)} False []\n"


@posix
def test_a_fork_while_another_thread_compiles(python):
    python("""
import os, signal, threading, time, pcfu
from pcfu.arithmetic import formula, kernel
started = threading.Event()
@formula
def slow(x):
    started.set(), time.sleep(0.5)
    return x
threading.Thread(target=kernel(lambda x: slow(x)), args=(1.0,)).start()
started.wait()
if not os.fork():
    signal.alarm(60)
    os._exit(int(pcfu.U(-0.5, 0) != 1))
assert os.wait()[1] == 0
""")


def test_a_thread_with_a_small_stack(python):
    code = """
import threading, numpy as np, pcfu
x = np.linspace(-30, 30, 3000)
def work():
    for function in "UVWH":
        for strategy in ("adaptive", "region-map")[: 1 + (function != "W")]:
            found = pcfu.evaluate(x, x[::-1] / 2, function=function, strategy=strategy, rtol=1e-15)
            print(found.error.max())
    print(pcfu.evaluate(x + 3j, x * 1j, derivative="order", log=True).error.max())
threading.stack_size({})
threading.Thread(target=work).start()
"""
    roomy = python(code.format(0))
    assert len(roomy.split()) == 8
    assert python(code.format(128 * 1024)) == roomy


def test_compile_fails_if_it_can_save_nothing(python, tmp_path):
    (tmp_path / "file").write_text("")
    code = """
from click.testing import CliRunner
from pcfu.cli import main
result = CliRunner().invoke(main, ["compile"])
print(result.exit_code, result.stderr)
"""
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path / "file/kernels")).startswith("1 ")


def test_any_number_of_variants(python):
    code = """
import numpy as np, pcfu
from pcfu.methods.poincare import Poincare
class Named(Poincare):
    name = "variant"
for start in range(0, 66_000, 20):
    variants = [Named() for _ in range(20)]
    for i, variant in enumerate(variants, start):
        vars(variant)["name"] = f"variant-{i}"
    result = pcfu.evaluate(1, 30, methods=variants[::-1])
print(result.method, result.status.name)
"""
    assert python(code) == "variant-65999 OK\n"
