"""Reading a few lines of a model, and showing the result in a few words."""

import io
import warnings

from gftpl_mip.files.options.models import read_model_file


def read(text):
    """The stored model and the warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        stored = read_model_file(io.StringIO(text), None).stored
    return stored, [str(one.message) for one in caught]


def objective_of(stored):
    return {name: paid for name, _, _, paid, _ in stored["columns"] if paid}, stored["constant"]


def rows_of(stored):
    names = [column[0] for column in stored["columns"]]
    return [
        (lower, {names[at]: factor for at, factor in zip(used, factors, strict=True)}, upper)
        for _, lower, upper, used, factors in stored["rows"]
    ]


def domain_of(stored, name):
    return next((lower, upper, whole) for own, lower, upper, _, whole in stored["columns"] if own == name)


def assert_warned(caught, words):
    assert [words in one for one in caught] == ([True] if words else []), caught
