"""Runs beside the best known values."""

from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any

from gftpl_mip.errors import InputError, warn
from gftpl_mip.files.options.known import Known
from gftpl_mip.files.sources.source import tidy
from gftpl_mip.game.names import listing
from gftpl_mip.game.solution import ROUNDING
from gftpl_mip.report.wording import money

_PROOF_GAP = 1e-4
"""Most solvers stop at this gap by default, so a published optimum may be short by as much."""


def matched(labels: Sequence[str], known: Mapping[str, Known]) -> dict[str, Known]:
    """Each instance's known value. A name goes to the instance whose path ends most like it.

    So suites/hard/a.txt takes the value of hard/a.txt, or else of a.txt, or else of a.
    """
    found: dict[str, Known] = {}
    by_name = {name: {label: likeness for label in labels if (likeness := _likeness(label, name))} for name in known}
    for label in labels:
        claims = {name: fits[label] for name, fits in by_name.items() if label in _likeliest(fits)}
        names = _likeliest(claims)
        rivals = names if len(names) != 1 else _likeliest(by_name[names[0]])
        if len(rivals) > 1:
            raise InputError(
                f"The known value of {label} is unclear, since {listing(rivals)} fit equally well. "
                "Write each instance with its folder among the known values, and give the files by those paths."
            )
        if names:
            found[label] = known[names[0]]
    if not found:
        raise InputError(
            f"The known values name {listing(known, 3)}, and none of {listing(labels, 3)}. "
            "Give values for these instances, or leave out --known."
        )
    if missing := [label for label in labels if label not in found]:
        warn(f"No value is known for {listing(missing)}.")
    return found


def _likeliest(fits: Mapping[str, float]) -> list[str]:
    most = max(fits.values(), default=0)
    return [key for key, likeness in fits.items() if likeness == most]


def _likeness(label: str, name: str) -> float:
    """The number of last parts that two paths share. A file's name counts half if only its ending differs."""
    ours, theirs = (PurePosixPath(tidy(one).replace("\\", "/")).parts[::-1] for one in (label, name))
    if not (ours and theirs):
        return 0
    if ours[0] != theirs[0] and not _lacks_only_endings(*sorted((ours[0], theirs[0]), key=len)):
        return 0
    folders = [one == other for one, other in zip(ours[1:], theirs[1:], strict=False)]
    return (1 if ours[0] == theirs[0] else 0.5) + [*folders, False].index(False) + (ours == theirs) / 4


def _lacks_only_endings(short: str, long: str) -> bool:
    """As a lacks .txt.gz. An ending starts with a letter, so eps_0 is not eps_0.1.txt."""
    endings = long.removeprefix(f"{short}.").split(".")
    return long.startswith(f"{short}.") and all(one[:1].isalpha() and one.isalnum() for one in endings)


def beside_known(row: Mapping[str, Any], known: Known | None) -> dict[str, Any]:
    """`known_gap` is the share by which an offline run is short: 0 within the digits given, negative if above."""
    if known is None or row["mode"] != "offline" or row["value"] is None:
        return {"known": known and known.value, "known_gap": None, "record": False}
    short, size = known.value - row["value"], abs(known.value) or abs(row["value"])
    gap = 0.0 if abs(short) <= known.slack + ROUNDING * size else short / size
    return {"known": known.value, "known_gap": gap, "record": gap < 0 and not _refutes(row["value"], known)}


def _refutes(value: float, known: Known) -> bool:
    return known.proven and value > known.value + known.slack + _PROOF_GAP * abs(known.value)


def warn_of_conflicts(rows: list[dict[str, Any]], known: Mapping[str, Known]) -> None:
    """A value above a proven optimum, or a bound below a known value, shows that the two problems differ."""
    advice = "Check that the instance is read as its authors meant, with options such as --continuous."
    for label, one in known.items():
        own = [row for row in rows if row["instance"] == label and row["mode"] == "offline"]
        value = max((row["value"] for row in own if row["value"] is not None), default=None)
        bound = own[0]["best_bound"] if own else None
        if value is not None and _refutes(value, one):
            warn(
                f"{label}: {money(value)} beats {money(one.value)}, which is listed as proven, "
                f"so it is not marked as a record. {advice}"
            )
        elif bound is not None and bound < one.value - one.slack - _PROOF_GAP * abs(one.value):
            warn(f"{label}: no action earns over {money(bound)}, yet {money(one.value)} is known. {advice}")
