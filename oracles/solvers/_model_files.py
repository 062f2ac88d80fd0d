"""Reading MPS and LP files with the solvers' own readers, in a process apart, since they print and may crash."""

import math
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from scipy import sparse

from gftpl_mip.core.errors import InputError
from gftpl_mip.core.worker import KeptWorker, WorkerDiedError

_NOT_LINEAR = "it has quadratic, indicator, SOS or semi-continuous parts. Write them with binaries and linear rows."
_WRITE_AGAIN = "Write it again with your modelling tool, with no spaces in names, and with linear constraints only."
_worker = KeptWorker()


def read_mps(text: str) -> dict[str, Any]:
    """The model in the JSON values that docs/state.md describes."""
    return _apart(_mps, text)


def read_lp(text: str) -> dict[str, Any]:
    return _apart(_lp, text)


def _apart(read: Callable[[str], dict[str, Any]], text: str) -> dict[str, Any]:
    try:
        reply = _worker.call(read, text)
    except WorkerDiedError:
        raise InputError(f"the reader crashed on it. {_WRITE_AGAIN}") from None
    if isinstance(reply.error, ImportError):
        raise InputError('reading it needs HiGHS. Get it with pip install "highspy>=1.16.1", or write MPS.')
    if reply.error is not None:
        raise reply.error if isinstance(reply.error, InputError) else InputError(f"{reply.error}. {_WRITE_AGAIN}")
    return dict(reply.value)


def _mps(text: str) -> dict[str, Any]:
    from ortools.math_opt.io.python import mps_converter

    model = mps_converter.mps_to_model_proto(text)
    special = (model.indicator_constraints, model.quadratic_constraints, model.sos1_constraints, model.sos2_constraints)
    is_semi = re.search(r"(?ms)^BOUNDS.*^ +S[CI] ", text)  # the reader would add nameless columns for it
    if is_semi or any(special) or model.objective.quadratic_coefficients.row_ids:
        raise InputError(_NOT_LINEAR)
    own, rows, entries = model.variables, model.linear_constraints, model.linear_constraint_matrix
    paid = dict(zip(model.objective.linear_coefficients.ids, model.objective.linear_coefficients.values, strict=True))
    matrix = sparse.csr_array(
        (list(entries.coefficients), (list(entries.row_ids), list(entries.column_ids))), (len(rows.ids), len(own.ids))
    )
    return _plain(
        not model.objective.maximize,
        model.objective.offset,
        (own.names, own.lower_bounds, own.upper_bounds, [paid.get(at, 0.0) for at in own.ids], own.integers),
        (rows.names, rows.lower_bounds, rows.upper_bounds),
        matrix,
    )


def _lp(text: str) -> dict[str, Any]:
    try:
        from highspy import Highs
    except ImportError:  # scipy carries HiGHS too, though under no public name
        from scipy.optimize._highspy._core import _Highs as Highs

    highs, path = Highs(), Path(tempfile.mkdtemp(), "model.lp")
    path.write_text(text, encoding="utf-8")
    if highs.readModel(str(path)).name == "kError":
        raise InputError(f"this is no LP file that HiGHS can read. {_WRITE_AGAIN}")
    model = highs.getLp()
    kinds = [int(kind) for kind in model.integrality_] or [0] * model.num_col_
    if highs.getModel().hessian_.dim_ or max(kinds, default=0) > 1:
        raise InputError(_NOT_LINEAR)
    entries = model.a_matrix_
    matrix = sparse.csc_array((entries.value_, entries.index_, entries.start_), (model.num_row_, model.num_col_))
    return _plain(
        model.sense_.name == "kMinimize",
        model.offset_,
        (model.col_names_, model.col_lower_, model.col_upper_, model.col_cost_, kinds),
        (model.row_names_ or [f"row_{at + 1}" for at in range(model.num_row_)], model.row_lower_, model.row_upper_),
        matrix.tocsr(),
    )


def _plain(minimises: bool, constant: float, columns: Any, rows: Any, matrix: Any) -> dict[str, Any]:
    def side(number: float) -> float | None:
        return float(number) if math.isfinite(number) else None

    def terms(row: int) -> list[list[Any]]:
        return [part[matrix.indptr[row] : matrix.indptr[row + 1]].tolist() for part in (matrix.indices, matrix.data)]

    return {
        "minimises": minimises,
        "constant": float(constant),
        "columns": [
            [name, side(lower), side(upper), float(paid), bool(whole)]
            for name, lower, upper, paid, whole in zip(*columns, strict=True)
        ],
        "rows": [
            [name, side(lower), side(upper), *terms(row)]
            for row, (name, lower, upper) in enumerate(zip(*rows, strict=True))
        ],
    }
