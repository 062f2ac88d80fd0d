"""The API reference: an autodoc entry for each name that the package exports."""

import inspect
import re

import gftpl_mip

SECTIONS = {
    "Reading and making logs": ("files.readers", "markets", "game.history", "arithmetic.money"),
    "Problem classes": ("problems", "game.problem", "game.perturbation"),
    "Oracles and solvers": ("oracles", "formulations", "game.oracle", "game.solution", "game.progress"),
    "Learners": ("online", "censoring", "files.saving.state", "files.deciding"),
    "Checks and comparisons": ("bench", "online.check_problem"),
    "Holdout and plots": ("report", "bench.holdout"),
    "Theory": ("online.bounds", "problems.levels.myerson"),
    "Exceptions": ("errors",),
}
"""Each section holds the names that are defined in these parts of the package. The closest match counts."""


def reference(page: str) -> str:
    """The sections that follow `page`, whose table of attributes says which of a class's members are public."""
    members = public_members(page)
    entries: dict[str, list[str]] = {title: [] for title in SECTIONS}
    for name in sorted(gftpl_mip.__all__, key=str.lower):
        entries[section_of(name)].append(entry(name, members.get(name, [])))
    return "".join(f"\n### {title}\n\n{''.join(texts)}" for title, texts in entries.items() if texts)


def public_members(page: str) -> dict[str, list[str]]:
    """From a row such as "| `Hedge`, `AdaHedge` | `act(context=None)`, `payoff` |", each class's members."""
    members: dict[str, list[str]] = {}
    table = page.partition("## Attributes and methods")[2].partition("\n## ")[0]
    for classes, listed in re.findall(r"^\| (`[A-Z].*?) \| (.*) \|$", table, re.MULTILINE):
        for name in re.findall(r"`(\w+)`", classes):
            members.setdefault(name, []).extend(re.findall(r"`(\w+)", listed))
    return members


def section_of(name: str) -> str:
    module = inspect.getmodule(getattr(gftpl_mip, name)).__name__.removeprefix("gftpl_mip.")
    matches = [(len(part), title) for title, parts in SECTIONS.items() for part in parts if module.startswith(part)]
    if not matches:
        raise LookupError(f"No section of the reference holds {name}. Add {module} to SECTIONS in {__file__}.")
    return max(matches)[1]


def entry(name: str, members: list[str]) -> str:
    thing = getattr(gftpl_mip, name)
    if inspect.ismodule(thing):
        inner = [directive(f"gftpl_mip::{name}.{one}", getattr(thing, one)) for one in thing.__all__]
        text = f"`{name}`: {inspect.getdoc(thing)}\n\n" + "".join(inner)
    else:
        text = directive(name, thing) + "".join(member_entry(thing, one) for one in members)
    return f"```{{eval-rst}}\n.. currentmodule:: gftpl_mip\n\n{text}```\n\n"


def directive(name: str, thing: object) -> str:
    return f".. auto{'class' if inspect.isclass(thing) else 'function'}:: {name}\n"


def member_entry(owner: type, name: str) -> str:
    member = inspect.getattr_static(owner, name, None)
    if inspect.isfunction(member):
        return f"\n   .. automethod:: {name}\n"
    if isinstance(member, property):
        return f"\n   .. autoproperty:: {name}\n"
    return f"\n   .. attribute:: {name}\n"
