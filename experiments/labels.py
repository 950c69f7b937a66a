"""What figures and tables call runs and methods."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from pcfu.plugins.specs import format_value, parse

from .measuring.runs import Run

Labels = (
    Sequence[str | None] | Mapping[str, str] | None
)  # one for each run, or new names for runs and methods
MOST_VARIED = 3  # parameters that a title shows
LONGEST_SPEC = 110  # characters, beyond which a title is just the name


class Given(str):
    """A label that the user has chosen. What stands between two $ in it is mathematics."""


def renamed(name: str, labels: Labels) -> str:
    return Given(labels[name]) if isinstance(labels, Mapping) and name in labels else name


def with_given(names: Sequence[str], defaults: Sequence[str], labels: Labels) -> list[str]:
    if isinstance(labels, Mapping):
        labels = [labels.get(name) for name in names]
    if isinstance(labels, str):
        labels = [labels]
    if labels is not None and len(labels) != len(names):
        raise ValueError(
            f"there must be one label for each of the {len(names)} subjects, not {len(labels)}"
        )
    return [
        Given(own) if own else default
        for own, default in zip(labels or [None] * len(names), defaults, strict=True)
    ]


def titles_of(runs: Sequence[Run], labels: Labels = None) -> list[str]:
    """Unless they are given, variants of one plugin show what differs between them, even where that is a default."""
    names, titles = [run.label for run in runs], [_title(run, runs) for run in runs]
    return with_given(
        names, shortened(titles if len(set(titles)) == len(set(names)) else names), labels
    )


def shortened(specs: Sequence[str]) -> list[str]:
    stems = [spec.partition("(")[0] + "(…)" if len(spec) > LONGEST_SPEC else spec for spec in specs]
    return [
        f"{stem} {i + 1}" if "…" in stem and stems.count(stem) > 1 else stem
        for i, stem in enumerate(stems)
    ]


def _title(run: Run, runs: Sequence[Run]) -> str:
    name, own = run.label.partition("(")[0], run.info["subject"].get("settings", {})
    siblings = [
        each.info["subject"].get("settings", {})
        for each in runs
        if each.label.partition("(")[0] == name
    ]
    varied = {
        key: x for key, x in own.items() if len({other.get(key, x) for other in siblings}) > 1
    }
    with suppress(ValueError):  # a label may be no spec
        if 0 < len(varied) <= MOST_VARIED:
            heads = {key.partition(".")[0] for key in varied}
            fixed = {
                key: format_value(x)
                for key, x in parse(run.label).parameters.items()
                if key not in heads
            }
            return f"{name}({', '.join(f'{key}={x}' for key, x in (varied | fixed).items())})"
    return run.label
