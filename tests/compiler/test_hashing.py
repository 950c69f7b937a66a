"""Both uses of the walk see every change, and nothing that is an accident of the process."""

import re
import shutil
from pathlib import Path

import pytest

from pcfu.compiler import fingerprint as fingerprints
from pcfu.compiler.fingerprint import NoFingerprint, fingerprint
from pcfu.compiler.kernels import Kernel
from pcfu.isolation import hash_object

PRELUDE = """
import enum, functools, types, typing
import numpy as np
def module(**attributes):
    made = types.ModuleType("made")
    vars(made).update(attributes, __file__="/somewhere/made.py")
    return made
"""
# Each defines a function f that reaches the number N in another way.
ROUTES = {
    "code": "def f(): return N",
    "default": "def f(x=N): return x",
    "keyword default": "def f(*, x=N): return x",
    "closure": "f = (lambda x: lambda: x)(N)",
    "containers": "X = [{'key': (slice(N), 0)}]\ndef f(): return X",
    "set": "X = {'a', 'b', N}\ndef f(): return X",
    "array": "X = np.array([0.0, N])\ndef f(): return X",
    "NumPy scalar": "X = np.float64(N)\ndef f(): return X",
    "named tuple": "X = typing.NamedTuple('T', [('x', int)])(N)\ndef f(): return X",
    "enum": "X = enum.Enum('E', {'A': N}).A\ndef f(): return X",
    "partial": "g = functools.partial(max, N)\ndef f(): return g(0)",
    "cache": "g = functools.cache(lambda: N)\ndef f(): return g()",
    "recursion": "def g(): return f() + N\ndef f(): return g()",
    "modules": "m = module(b=module(x=N))\nm.b.a = m\ndef f(): return m.b.a.b.x",
    "shared module": "X = [module(x=0, y=N)]\ndef g(): return X[0].y\ndef f(): return X[0].x + g()",
}


def define(source, number=1, file="first.py"):
    namespace = {"__name__": "cell"}
    exec(compile(PRELUDE + re.sub(r"\bN\b", str(number), source), file, "exec"), namespace)
    return namespace["f"]


def fingerprint_of(function):
    return fingerprint(Kernel(function))


@pytest.mark.parametrize("digest", [fingerprint_of, hash_object])
@pytest.mark.parametrize("route", ROUTES)
def test_a_changed_number_counts_and_another_file_or_line_does_not(route, digest):
    source = ROUTES[route]
    original = digest(define(source))
    assert digest(define("\n\n" + source, file="elsewhere/second.py")) == original
    assert digest(define(source, number=2)) != original


@pytest.mark.parametrize(
    "source",
    [
        "X = types.SimpleNamespace(x=N)\ndef f(): return X.x",
        "class X: x = N\ndef f(): return X.x",
        "def f(): return open('N')",
        "def f(): return np.random.normal(N)",
        "import time\ndef f(): return time.time() + N",
        "def f():\n    import pytest\n    return N",
    ],
)
def test_what_a_fingerprint_refuses_still_has_a_hash(source):
    with pytest.raises(NoFingerprint):
        fingerprint_of(define(source))
    assert hash_object(define(source)) == hash_object(define(source))
    assert hash_object(define(source)) != hash_object(define(source, number=2))


def test_a_hash_sees_a_data_file_that_the_code_names(tmp_path):
    reader = define("def f(): return np.loadtxt('table.txt')", file=str(tmp_path / "reader.py"))
    hashes = []
    for content in "112":
        (tmp_path / "table.txt").write_text(content)
        hashes.append(hash_object(reader))
    assert hashes[0] == hashes[1] != hashes[2]


def test_both_are_the_same_in_another_process(python):
    code = """
from pcfu.arithmetic import kernel
from pcfu.compiler.fingerprint import fingerprint
from pcfu.isolation import hash_object
WORDS = {"one", "two", "three", "four"}
def f(x): return x in WORDS or x in {"five", "six", "seven"}
print(fingerprint(kernel(f)), hash_object(f))
"""
    assert python(code, PYTHONHASHSEED="1") == python(code, PYTHONHASHSEED="2")


def test_the_source_of_the_hasher_counts_but_not_its_path(tmp_path, monkeypatch):
    digest_machinery = fingerprints._machinery.__wrapped__
    original = digest_machinery()
    for path in Path(fingerprints.__file__).parent.glob("*.py"):
        shutil.copy(path, tmp_path)
    monkeypatch.setattr(fingerprints, "__file__", str(tmp_path / "fingerprint.py"))
    assert digest_machinery() == original
    with (tmp_path / "hashing.py").open("a") as file:
        file.write("# edited")
    assert digest_machinery() != original
