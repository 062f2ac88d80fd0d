"""Letting commands share options: a parameter whose type is a dataclass stands for all its fields."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any, Literal, TypeAlias, get_args

Section: TypeAlias = Literal[
    "Arguments", "The problem", "Headings", "The file", "The oracle", "The learner", "Options", "Output"
]
SECTIONS: tuple[Section, ...] = get_args(Section)
"""The sections of `--help`, in order."""


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    groups: dict[str, Any] = {}
    flat: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[parameter.name] = parameter.annotation
        flat += inspect.signature(parameter.annotation).parameters.values() if parameter.name in groups else [parameter]

    @functools.wraps(command)
    def call(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in dataclasses.fields(group)})
        command(**values)

    call.__signature__ = inspect.Signature([one.replace(kind=one.KEYWORD_ONLY) for one in flat])  # type: ignore[attr-defined]
    call.__annotations__ = {one.name: one.annotation for one in flat}
    call.sections = {  # type: ignore[attr-defined]
        field.name: getattr(group, "section", None) for group in groups.values() for field in dataclasses.fields(group)
    }
    return call


def section_of(command: Any, option: Any) -> Section | None:
    """The option's own `rich_help_panel`, or else the `section` of its dataclass."""
    named = getattr(option, "rich_help_panel", None) or command.sections.get(option.name)
    return named if named in SECTIONS else None


def flag(name: str) -> str:
    return {"solver_options": "--solver-option", "shortlist": "--no-shortlist"}.get(name, f"--{name.replace('_', '-')}")
