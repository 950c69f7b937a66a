import os
import signal
import subprocess
import sys

import mpmath
import pytest

import pcfu


def fields(result):
    assert result.exit_code == 0, result.output
    return dict(line.split() for line in result.stdout.splitlines())


def test_negative_numbers_work_as_typed(cli):
    shown = fields(cli("eval", "-3.5", "-2+4i"))
    assert complex(shown["value"]) == pcfu.U(-3.5, -2 + 4j)
    assert (shown["method"], shown["status"]) == ("exponential-recurrence", "OK")
    assert 0 < float(shown["error"]) < 1e-13


def test_forms(cli):
    shown = fields(cli("eval", "-1e-20", "-15", "--function", "D", "--derivative", "--scale", "-1"))
    assert float(shown["value"]) == pcfu.D(-1e-20, -15, derivative=True, scale=-1)


@pytest.mark.parametrize("z", [-215, 215, 3 + 215j])
def test_values_beyond_doubles_are_printed_in_full(cli, z):
    text = fields(cli("eval", 1, z))["value"]
    assert abs(mpmath.mpmathify(text) / mpmath.pcfu(1, z) - 1) < 1e-13


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["1"], "either A and Z"),
        (["1", "two"], "'two' is not a number"),
        (["1", "2", "--stratgy", "x"], "--stratgy"),
        (["1", "2", "--method", "x"], "choose from"),
        (["--input", "missing.csv"], "No such file"),
        (["1", "2", "--output", "no/folder.csv"], "no/folder.csv"),
    ],
)
def test_errors_are_one_message(cli, words, message):
    result = cli("eval", *words)
    assert result.exit_code != 0
    assert message in result.stderr


@pytest.mark.parametrize("command", ["bench", "check", "compare", "eval", "map", "plugins", "reproduce"])
def test_every_command_has_examples_and_takes_plugins(cli, command):
    text = cli(command, "--help").stdout
    assert f"  pcfu {command}" in text.partition("Examples:")[2]
    assert "--plugin FILE.py" in text


def test_version(cli):
    assert pcfu.__version__ in cli("--version").stdout


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("interrupt", [False, True], ids=["closed pipe", "ctrl-c"])
def test_no_traceback(tmp_path, interrupt):
    (tmp_path / "points.csv").write_text("1,2,3\n" * 200_000)
    command = [sys.executable, "-m", "pcfu", "eval", "--input", "points.csv"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        if interrupt:
            process.send_signal(signal.SIGINT)
            process.stdout.read()
        process.stdout.close()
        assert process.stderr.read().strip() in (b"", b"Aborted!")
    assert process.returncode != 0
