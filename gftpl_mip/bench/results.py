"""The rows of a benchmark on disk: one JSON object a line, each saved as soon as it is finished."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from gftpl_mip.core.errors import InputError

VERSION = 2


def _migrated(row: dict[str, Any]) -> dict[str, Any]:
    """Version 1 said that a solver was missing only in the words of the error."""
    if row["version"] == 1:
        return row | {"solver_missing": "is not installed" in (row["error"] or "")}
    return row


class Results:
    def __init__(self, folder: Path) -> None:
        self.path = folder / "rows.jsonl"
        self.rows: dict[str, dict[str, Any]] = {}
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self.path.touch()
            saved = self.path.read_bytes()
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
        try:
            with self.path.open("a", encoding="utf-8") as stream:
                stream.write("\n" * self._torn + json.dumps({"version": VERSION, **row}) + "\n")
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written ({error.strerror}). Free space, and run again.") from None
        self.rows[row["key"]], self._torn = row, False
