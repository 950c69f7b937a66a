import csv
import os
import signal
import subprocess
import sys

import mpmath
import pytest

import pcfu
from pcfu.cli import main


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


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("--derivative 1 2", {"derivative": True}),
        ("1 2 --derivative order", {"derivative": "order"}),
        ("1 2 --derivative=order --function v", {"derivative": "order", "function": "V"}),
        ("1 2 --function W --log", {"function": "W", "log": True}),
        ("1 2 --function H --timeout 100", {"function": "H"}),
    ],
)
def test_the_whole_family(cli, words, options):
    assert (
        complex(fields(cli("eval", *words.split()))["value"])
        == pcfu.evaluate(1, 2, **options).value
    )


def test_a_label_with_a_comma_is_one_cell(cli):
    output = cli(
        "eval", 25, 10j, "--methods", "airy-cauchy(terms=8, nodes=64)", "--output", "-"
    ).stdout
    assert next(csv.DictReader(output.splitlines()))["method"] == "airy-cauchy(terms=8, nodes=64)"


def test_zeros_are_printed_and_drawn(cli, tmp_path):
    output = cli("zeros", "-3.2", "--radius", 6, "--plot", "zeros.png").stdout
    assert list(map(complex, output.split())) == pcfu.zeros(-3.2, 6).tolist()
    assert (tmp_path / "zeros.png").read_bytes().startswith(b"\x89PNG")
    assert "limit" in cli("zeros", 1, "--radius", "1e9").stderr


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


@pytest.mark.parametrize("command", main.list_commands(None))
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
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        if interrupt:
            process.send_signal(signal.SIGINT)
            process.stdout.read()
        process.stdout.close()
        assert process.stderr.read().strip() in (b"", b"Aborted!")
    assert process.returncode != 0
