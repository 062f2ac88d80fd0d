import pytest

import gftpl_mip as g
from tests.files.model_formats.reading import assert_warned, domain_of, objective_of, read, rows_of

MARKED = " m 'MARKER' 'INTORG'\n p gain 2 cap 3\n m 'MARKER' 'INTEND'"


def mps(head="* plain", rows=" L cap", columns=" p gain 2 cap 3", sides=" b cap 8", rest=""):
    """The head is on line 2, the rows on 5, the columns on 7, the sides on 9, and the rest from 10."""
    return f"NAME\n{head}\nROWS\n N gain\n{rows}\nCOLUMNS\n{columns}\nRHS\n{sides}\n{rest}\nENDATA\n"


@pytest.mark.parametrize("head", ["OBJSENSE\n    MAXIMIZE", "OBJSENSE MAX", "objsense\nMaximise", "*SENSE:Maximize"])
def test_every_way_to_maximise(head):
    assert not read(mps(head))[0]["minimises"]


@pytest.mark.parametrize(
    ("head", "written"),
    [
        ("*SENSE:Maximize", "2.000000000000e+00"),
        ("*SENSE:Maximize", "-2.000000000000e0"),
        ("OBJSENSE MAX", "2.000000000000e0"),
    ],
)
def test_pulp_4_negates_a_maximisation_and_pulp_3_does_not(head, written):
    assert read(mps(head, columns=f" p cap 3\n p gain {written}")) == read(mps("OBJSENSE MAX"))


@pytest.mark.parametrize("change", [(" ", "\t"), ("\n ", "\n"), ("\n", "\n  "), ("3\n", "3 $ a note\n"), (" b ", " ")])
def test_layout_changes_nothing(change):
    text = mps(rest="BOUNDS\n UP b p 4\n MI b p")
    assert read(text.replace(*change)) == read(text)


def test_fixed_columns_allow_spaces_in_names():
    stored, _ = read(
        mps(
            rows=" L  the cap",
            columns="    my p      gain      1e-12          the cap   1e15",
            sides="              the cap   8              gain      -5",
            rest="BOUNDS\n UI           my p      4",
        )
    )
    assert (objective_of(stored), rows_of(stored)) == (({"my p": 1e-12}, 5), [(None, {"my p": 1e15}, 8)])
    assert domain_of(stored, "my p") == (0, 4, True)


@pytest.mark.parametrize(("head", "paid"), [("*", 2), ("OBJNAME other", 7), ("OBJNAME\n    other", 7)])
def test_the_objective_is_the_named_free_row_or_else_the_first(head, paid):
    stored, caught = read(mps(head, " N other\n L cap", " p gain 2 other 7"))
    assert objective_of(stored) == ({"p": paid}, 0) and len(stored["rows"]) == 1
    assert_warned(caught, "the free row")


@pytest.mark.parametrize(
    ("kind", "width", "span"),
    [
        ("L", 3, (5, 8)),
        ("L", -3, (5, 8)),
        ("G", -3, (8, 11)),
        ("E", 3, (8, 11)),
        ("E", -3, (5, 8)),
        ("E", 1e30, (8, None)),
    ],
)
def test_ranges(kind, width, span):
    assert rows_of(read(mps(rows=f" {kind} cap", rest=f"RANGES\n r cap {width}"))[0])[0][::2] == span


@pytest.mark.parametrize(
    ("parts", "rows", "warning"),
    [
        ({"rows": "LAZYCONS\n L cap"}, [(None, {"p": 3}, 8)], ""),
        ({"rows": "USERCUTS\n L cap"}, [], "the user cut 'cap' is ignored"),
        ({"sides": " b cap 8\n busy cap 9"}, [(None, {"p": 3}, 8)], "line 10: the RHS set 'busy' is ignored"),
        ({"rest": "RANGES\n r cap 1\n s cap 2"}, [(7, {"p": 3}, 8)], "the RANGES set 's' is ignored"),
        ({"rest": "RANGES\n r gain 1"}, [(None, {"p": 3}, 8)], "the range of the objective"),
        ({"columns": " RHS cap 3", "sides": "RHS cap 8"}, [(None, {"RHS": 3}, 8)], ""),
    ],
)
def test_rows(parts, rows, warning):
    stored, caught = read(mps(**parts))
    assert rows_of(stored) == rows
    assert_warned(caught, warning)


@pytest.mark.parametrize(
    ("is_marked", "bounds", "domain", "warning"),
    [
        (False, " UP b p -2", (None, -2, False), "line 11: 'p' has a negative upper bound"),
        (False, " UP b p -2\n LO b p -6", (-6, -2, False), ""),
        (False, " UP b p 0", (0, 0, False), ""),
        (False, " MI b p -1e30\n UI b p 1e30", (None, None, True), ""),
        (False, " BV b p 1", (0, 1, True), ""),
        (False, " UI b p 4\n UI b2 p 9", (0, 4, True), "the BOUNDS set 'b2' is ignored"),
        (True, "", (0, 1, True), ""),
        (True, " LO b p 0", (0, None, True), ""),
    ],
)
def test_bounds(is_marked, bounds, domain, warning):
    stored, caught = read(mps(**{"columns": MARKED} if is_marked else {}, rest=f"BOUNDS\n{bounds}"))
    assert domain_of(stored, "p") == domain
    assert_warned(caught, warning)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"head": "OBJSENSE UP"}, "line 2: OBJSENSE cannot take 'UP'"),
        ({"head": "OBJNAME cap"}, "line 2: .*no row of kind N"),
        ({"head": " MAX"}, "line 2: 'MAX' is no section"),
        ({"rows": " N wages 1 1 0 0"}, "line 5: .*several objectives"),
        ({"rows": " L gain"}, "line 5: there is a row 'gain' already"),
        ({"columns": " p gain 2 cpa 3"}, "line 7: 'cpa' is not under ROWS"),
        ({"columns": " p gain 2,5"}, "line 7: '2,5' is no number"),
        ({"columns": " p gain nan"}, "line 7: 'nan' is no number"),
        ({"columns": " p gain inf"}, "line 7: .*not a finite"),
        ({"columns": " p gain 2 cap"}, "line 7: a field is missing"),
        ({"columns": " p gain 2 gain 3"}, "line 7: .*coefficient in 'gain' already"),
        ({"columns": " p gain 2\n q cap 1\n p cap 1"}, "line 9: .*lines together"),
        ({"columns": " S1 s 'MARKER' 'SOSORG'"}, "line 7: a special ordered set"),
        ({"sides": " b cpa 8"}, "line 9: 'cpa' is not under ROWS"),
        ({"sides": " b cap 8 cap 9"}, "line 9: 'cap' has another value"),
        ({"rest": "BOUNDS\n UP b q 4"}, "line 11: 'q' is not under COLUMNS"),
        ({"rest": "BOUNDS\n UP b p"}, "line 11: .*a value"),
        ({"rest": "BOUNDS\n UP b p 4\n LO b2 p 1"}, "line 12: 'b2' is a second BOUNDS set, and solvers differ"),
        ({"rest": "BOUNDS\n BV b p\n UP b p 4"}, "line 12: 'p' has another value"),
        ({"rest": "BOUNDS\n LO b p 0\n UP b p -1"}, "line 12: the model is infeasible"),
        ({"rest": "QUADOBJ\n p p 2"}, "line 11: a quadratic term"),
        ({"rest": "INDICATORS\n IF cap p 1"}, "line 11: an indicator"),
        ({"rest": "ENDATA\nQMATRIX\n p p 2"}, "line 11: the model goes on after ENDATA"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_line(parts, words):
    with pytest.raises(g.InputError, match=words):
        read(mps(**parts))
