"""`pcfu eval`."""

import io
import os
import sys
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import IO, Any

import click
import numpy as np
from tqdm import tqdm

from ..contracts import Array, PluginWarning
from ..files import replacing
from ..internal import DEFAULT_STRATEGY, Call, bind_strategy, build_call
from ..plugins.faults import collect_faults, mark_running
from ..plugins.registry import get_registry
from ..result import Result, Status
from .numbers import in_full, parse_number
from .options import (
    DEFAULT_TIMEOUT,
    FormCommand,
    beyond_option,
    form_options,
    rtol_option,
    timeout_option,
)
from .points import read_points

HEADER = "a_re,a_im,z_re,z_im,value_re,value_im,error,method,status\n"
STATUS_NAMES = [status.name for status in Status]


# Unknown options pass as arguments, so that -3.5 and -2+4i need no quoting.
@click.command("eval", cls=FormCommand, context_settings={"ignore_unknown_options": True})
@click.argument("point", nargs=-1, metavar="[A Z]")
@click.option(
    "--input", "source", type=click.File("rb"), help="A table of points, or - for standard input."
)
@click.option(
    "--output", type=click.Path(dir_okay=False, path_type=Path), help="Write CSV to this file."
)
@click.option("--strategy", metavar="SPEC", default=DEFAULT_STRATEGY, show_default=True)
@form_options
@rtol_option()
@beyond_option
@click.option("--workers", default=1, help="Threads; -1 for all cores.")
@timeout_option
def eval_command(
    point: tuple[str, ...], source: IO[bytes] | None, output: Path | None, **options: Any
) -> None:
    """Evaluate one point, or a table with the columns a, z_re and z_im.

    \b
    Examples:
      pcfu eval -3.5 -2+4i
      pcfu eval 1e-20 -15 --function D --derivative
      pcfu eval 10 -7 --derivative order
      pcfu eval -0.5+20i 3 --scale 1
      pcfu eval 25 3+4i --strategy "region-map(order=15)"
      pcfu eval --input points.csv --output values.csv
    """
    if unknown := [word for word in point if word.startswith("--")]:
        raise click.NoSuchOption(unknown[0])
    if len(point) != (0 if source else 2):
        raise click.UsageError("give either A and Z, or --input")
    compute = _evaluator(**options)
    if source is None and output is None:
        click.echo(described(compute(*map(parse_number, point))))
        return
    if source is None:
        a, z = (np.array([parse_number(text)], np.complex128) for text in point)
        batches: Any = [(a, z)]
    else:
        batches = read_points(Metered(source), options["function"])
    tally: Counter[str] = Counter()
    with (
        replacing(output)
        if output and str(output) != "-"
        else nullcontext(sys.stdout.buffer) as target
    ):
        header = HEADER
        for a, z in batches:
            result = compute(a, z)
            tally.update(
                STATUS_NAMES[status]
                for status in result.status[result.status != Status.OK].tolist()
            )
            target.write((header + csv_rows(a, z, result)).encode())
            header = ""
        target.write(header.encode())
    if tally:
        click.echo(
            f"warning: not OK: {', '.join(f'{count} {name}' for name, count in tally.items())}",
            err=True,
        )


def _evaluator(
    beyond_predicate: bool, timeout: float | None, **options: Any
) -> Callable[[Any, Any], Result]:
    strategy = bind_strategy(options["strategy"], options["methods"])
    call = _call(beyond_predicate, **options)  # reports a bad option before any output
    names = {
        strategy.name,
        *(method.name for method in [*strategy.methods, *strategy.all_methods()]),
    }
    has_strangers = any(listing.plugin.name in names for _, listing in get_registry().third_party())
    if timeout is None or (
        timeout == DEFAULT_TIMEOUT and not has_strangers
    ):  # another process would cost a second
        return call.evaluate_in_full
    from ..isolation import run_isolated

    subject = strategy.methods[0] if len(strategy.methods) == 1 else strategy
    watched = partial(_watched, subject.kind, subject.label, beyond_predicate, options)

    def compute(a: Any, z: Any) -> Result:
        result, faults = run_isolated(watched, a, z, timeout=timeout)
        for fault in faults:
            warnings.warn(fault, PluginWarning, stacklevel=1)
        return result

    return compute


def _call(
    beyond_predicate: bool, strategy: str, methods: Any, rtol: float, workers: int, **form: Any
) -> Call:
    guarded = bind_strategy(strategy, methods)
    guarded = guarded.beyond_predicate() if beyond_predicate else guarded
    return build_call(guarded, rtol=rtol, workers=workers, **form)


def _watched(
    kind: str, label: str, beyond: bool, options: dict[str, Any], a: Any, z: Any
) -> tuple[Result, list[str]]:
    with collect_faults() as faults, mark_running(kind, label):
        result = _call(beyond, **options).evaluate_in_full(a, z)
    return result, faults


def with_both_parts(value: Any, mantissa: Any, exponent: int, status: int) -> str:
    parts = (np.real, np.imag) if np.iscomplexobj(value) else (np.real,)
    real, *imaginary = (
        in_full(float(part(value)), float(part(mantissa)), exponent, status) for part in parts
    )
    return real + "".join(f"{'' if text.startswith('-') else '+'}{text}j" for text in imaginary)


def described(result: Result) -> str:
    value = with_both_parts(result.value, result.mantissa, int(result.exponent), result.status)
    return f"value   {value}\nerror   {result.error:.1e}\nmethod  {result.method or '-'}\nstatus  {result.status.name}"


def csv_rows(a: Array, z: Array, result: Result) -> str:
    numbers = a.real, a.imag, z.real, z.imag, result.value.real, result.value.imag, result.error
    columns = [list(map(repr, column.tolist())) for column in numbers]
    for i in np.flatnonzero(result.status != Status.OK):
        for column, part in zip(columns[4:6], (np.real, np.imag), strict=True):
            value, mantissa = float(part(result.value[i])), float(part(result.mantissa[i]))
            column[i] = in_full(value, mantissa, int(result.exponent[i]), result.status[i])
    columns += [
        list(map(_quoted, result.method.tolist())),
        [STATUS_NAMES[status] for status in result.status.tolist()],
    ]
    return "".join(",".join(row) + "\n" for row in zip(*columns, strict=True))


def _quoted(label: str) -> str:
    return f'"{label}"' if "," in label else label


class Metered(io.RawIOBase):
    """A stream that shows on a terminal how much of it has been read."""

    def __init__(self, source: IO[bytes]) -> None:
        self.source = source
        try:
            size = os.fstat(source.fileno()).st_size or None
        except OSError:
            size = None
        self.bar = tqdm(total=size, unit="B", unit_scale=True, delay=1, leave=False, disable=None)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self.source.read(len(buffer))
        buffer[: len(data)] = data
        self.bar.update(len(data))
        if not data:
            self.bar.close()
        return len(data)
