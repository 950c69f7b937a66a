"""The oracle: at each point, the cheapest method whose true error meets rtol."""

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pcfu.contracts import Array, Declarations
from pcfu.isolation import hash_object, run_isolated
from pcfu.strategies import Split

from .borders import Borders
from .measure import measure_sample
from .runs import Run
from .sampling import Sample
from .subjects import PluginSubject
from .timing import point_costs
from .workers import Workers

SLOW = 100.0  # declared microseconds, beyond which a method is measured only where no quicker one serves
UNMEASURED = -1.0  # in place of an error


def methods_of(subject: PluginSubject) -> dict[str, PluginSubject]:
    """Return the oracle's methods as subjects. Where a map's borders decide, they go beyond their predicates."""
    borders, form = Borders.of(subject.adapter()), subject.form
    beyond = (
        subject.beyond_predicate
        or bool(borders and borders.strict)
        or isinstance(subject.strategy, Split)
    )
    methods = sorted(subject.adapter().all_methods(), key=lambda method: method.cost)
    return {
        each.label: PluginSubject.of(
            each.plugin, beyond_predicate=beyond, rtol=subject.rtol, **form
        )
        for each in methods
    }


def with_oracle(
    runs: Sequence[Run],
    subjects: Sequence[PluginSubject],
    pool: Workers,
    checkpoints: str | os.PathLike[str] | None = None,
) -> list[Run]:
    """Add to each run the oracle over its own methods. The runs have the same points, form and rtol."""
    sample, teams = Sample(runs[0].a, runs[0].z, {}), [methods_of(subject) for subject in subjects]
    # Two subjects share the measurements of a method only if it is the same in both, whatever its label.
    keys = {id(method): hash_object(method.essence()) for team in teams for method in team.values()}
    everyone = {keys[id(method)]: method for team in teams for method in team.values()}
    errors = {key: np.full(len(sample.z), UNMEASURED) for key in everyone}
    for team in teams:
        served = np.zeros(len(sample.z), bool)
        for method in team.values():
            error, is_slow = (
                errors[keys[id(method)]],
                Declarations.of(method.methods[0]).cost > SLOW,
            )
            if (todo := (error == UNMEASURED) & ~(served & is_slow)).any():
                found = measure_sample(method, sample.part(todo), pool, checkpoints)
                error[todo] = np.where(found.answered, found.error, np.inf)
            served |= _meets(error, method.rtol)
    meets = np.array([_meets(error, subjects[0].rtol) for error in errors.values()])
    rows = run_isolated(
        point_costs, list(everyone.values()), meets, sample.a, sample.z, timeout=pool.timeout
    )
    costs = dict(zip(everyone, rows, strict=True))
    return [
        _decided(run, {label: costs[keys[id(method)]] for label, method in team.items()})
        for run, team in zip(runs, teams, strict=True)
    ]


def with_recorded_oracle(run: Run) -> Run:
    """Return the run with its oracle, which if need be is asked now, about the methods that the run names."""
    if len(run.oracle_codes):
        return run
    about = run.info["subject"]
    beyond = about["beyond_predicate"] or bool(run.borders and run.borders.strict)
    try:
        subject = PluginSubject.of(
            "adaptive", methods=about["methods"], beyond_predicate=beyond, rtol=run.rtol, **run.form
        )
    except ValueError as error:
        raise ValueError(
            f"this run has no oracle, so measure it with oracle=True: {error}"
        ) from None
    return with_oracle([run], [subject], Workers())[0]


def _meets(error: Array, rtol: float) -> Array:
    return (error != UNMEASURED) & (error <= rtol)  # type: ignore[no-any-return]


def _decided(run: Run, costs: dict[str, Array]) -> Run:
    table = np.nan_to_num(np.array(list(costs.values())), nan=np.inf)
    is_served = np.isfinite(table.min(axis=0))
    return replace(
        run,
        info=run.info | {"oracle_names": ["", *costs]},
        oracle_codes=np.where(is_served, table.argmin(axis=0) + 1, 0).astype(np.uint16),
        oracle_cost=np.where(is_served, table.min(axis=0), np.nan),
    )
