"""What is measured."""

from typing import Any, TypedDict


class FormOptions(TypedDict):
    """What is measured, as the keywords of `pcfu.evaluate`."""

    function: str
    derivative: bool | str
    scale: int
    log: bool


PLAIN_FORM = {"function": "U", "derivative": False, "scale": 0, "log": False}


def full_form(form: dict[str, Any]) -> dict[str, Any]:
    if unknown := sorted(form.keys() - PLAIN_FORM.keys()):
        raise TypeError(f"unknown option {unknown[0]!r}")
    return PLAIN_FORM | form
