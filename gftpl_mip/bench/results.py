"""The rows of a benchmark on disk: one JSON object a line, each saved as soon as it is finished."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from gftpl_mip.errors import InputError

VERSION = 2


def _migrated(row: dict[str, Any]) -> dict[str, Any]:
    """Version 1 kept no action, timed only the last value, and said in words that a solver was missing."""
    if row["version"] == 1:
        row = row | {"solver_missing": "is not installed" in (row["error"] or "")}
    is_offline = row.get("mode") == "offline"
    last = [] if row.get("value") is None else [[row["seconds"], row["value"]]]
    unsaid = {"negligible": None, "action": None, "stopped": False, "adapt": False}
    return unsaid | {"trace": last if is_offline else None} | row


def storable(action: Any) -> Any:
    """An action as JSON values. A user's own problem may have actions that JSON cannot hold, and they are None."""
    try:
        return json.loads(json.dumps(action, default=lambda array: array.tolist(), allow_nan=False))
    except (AttributeError, TypeError, ValueError):
        return None


class Results:
    """With no folder, the rows are only kept in memory."""

    def __init__(self, folder: Path | None) -> None:
        self.rows: dict[str, dict[str, Any]] = {}
        self._path = None if folder is None else folder / "rows.jsonl"
        if self._path is not None:
            self._load(self._path)

    def _load(self, path: Path) -> None:
        folder = path.parent
        try:
            folder.mkdir(parents=True, exist_ok=True)
            path.touch()
            saved = path.read_bytes()
        except OSError as error:
            raise InputError(
                f"{folder}: cannot hold the results ({error.strerror}). Give another --output folder."
            ) from None
        self._torn = bool(saved) and not saved.endswith(b"\n")
        for line in saved.splitlines():
            with suppress(ValueError, KeyError, TypeError):  # a line cut short by a kill is run again
                row = _migrated(json.loads(line))
                self.rows[row["key"]] = row

    def is_finished(self, key: str) -> bool:
        """A run that lacked its solver is tried again, since the solver may have been installed since."""
        return key in self.rows and not self.rows[key]["solver_missing"]

    def add(self, row: dict[str, Any]) -> None:
        if self._path is not None:
            self._append(self._path, {"version": VERSION, **row, "action": storable(row.get("action"))})
        self.rows[row["key"]] = row

    def _append(self, path: Path, row: dict[str, Any]) -> None:
        try:
            with path.open("a", encoding="utf-8") as stream:
                stream.write("\n" * self._torn + json.dumps(row) + "\n")
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            raise InputError(f"{path}: cannot be written ({error.strerror}). Free space, and run again.") from None
        self._torn = False
