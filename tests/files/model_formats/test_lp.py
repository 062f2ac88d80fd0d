import pytest

import gftpl_mip as g
from tests.files.model_formats.reading import assert_warned, domain_of, objective_of, read, rows_of

BY_GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\nMaximize"


def lp(goal="p + q", rows="p + q <= 8", rest="", head="Maximize"):
    """The objective is on line 2, the rows begin on line 4, and the rest on line 5."""
    return f"{head}\n {goal}\nSubject To\n {rows}\n{rest}\nEnd\n"


@pytest.mark.parametrize("head", ["Minimise", "MINIMUM", "min", "Minimize cost:", "Maximise", "max:", "\\ min\n\tMAX"])
def test_every_spelling_of_the_sense(head):
    assert read(lp(head=head))[0]["minimises"] == ("max" not in head.lower())


@pytest.mark.parametrize(
    ("goal", "paid", "constant", "warning"),
    [
        ("gain : 2p+.5q - 1.e1 r", {"p": 2, "q": 0.5, "r": -10}, 0, ""),
        ("4 + p\t- 1.5 + - 2 q", {"p": 1, "q": -2}, 2.5, ""),
        ("p + 2 q + 4 q", {"p": 1, "q": 6}, 0, "line 2: 'q' stands twice"),
        ("1e-12 p + 1e15 q", {"p": 1e-12, "q": 1e15}, 0, ""),
        ("2 inflow + nancy + 3 e1 + 2e1 e + inf", {"inflow": 2, "nancy": 1, "e1": 3, "e": 20, "inf": 1}, 0, ""),
        ("p[0,a-b] + 2 q(1)#0 + ~é.1", {"p[0,a-b]": 1, "q(1)#0": 2, "~é.1": 1}, 0, ""),
        ("bin + 2 st +\n end\n + free \\ + 9 p", {"bin": 1, "st": 2, "end": 1, "free": 1}, 0, ""),
        ("p-q", {"p": 1, "q": -1}, 0, "read as a minus"),
        ("", {}, 0, ""),
    ],
)
def test_objectives(goal, paid, constant, warning):
    stored, caught = read(lp(goal))
    assert objective_of(stored) == (paid, constant)
    assert_warned(caught, warning)


def test_only_a_space_ends_a_name_in_gurobis_own_files():
    stored, caught = read(lp("2 p-q + 2nd - 1e-05 r[1]", "a-b: p-q + 2nd <= 1e+100", "Generals\n p-q", BY_GUROBI))
    assert objective_of(stored) == ({"p-q": 2, "2nd": 1, "r[1]": -1e-5}, 0)
    assert domain_of(stored, "p-q") == (0, None, True)
    assert_warned(caught, "'p-q' is read as one name")


@pytest.mark.parametrize(
    ("rows", "right", "warning"),
    [
        ("p + 3 + q - 1 <= 8", [(None, {"p": 1, "q": 1}, 6)], ""),
        ("r: 1 <= 2 p + 1 <= 8\n 8 >= - q >= -inf", [(0, {"p": 2}, 7), (None, {"q": -1}, 8)], ""),
        ("p =< 1;\n -q > - 2\n r:\n3\np\n==\n4", [(None, {"p": 1}, 1), (-2, {"q": -1}, None), (4, {"p": 3}, 4)], ""),
        ("r: <= 3\n s: 0 >= -1\n t: p <= 1e30", [(None, {}, 3), (-1, {}, None), (None, {"p": 1}, None)], ""),
        ("1e-12 p + 1e15 q <= 1", [(None, {"p": 1e-12, "q": 1e15}, 1)], ""),
        ("bounds: p <= 1\n bin + p <= 2", [(None, {"p": 1}, 1), (None, {"p": 1, "bin": 1}, 2)], ""),
        ("Bounds:\n p >= -1", [(-1, {"p": 1}, None)], "line 4: 'Bounds' is read as a row's name"),
        ("p <= 1\nLazy Constraints 2\n 3 q <= 2", [(None, {"p": 1}, 1), (None, {"q": 3}, 2)], ""),
        ("p <= 1\nUser Cuts\n cut: q <= 2", [(None, {"p": 1}, 1)], "line 6: the user cut 'cut' is ignored"),
    ],
)
def test_rows(rows, right, warning):
    stored, caught = read(lp(rows=rows))
    assert rows_of(stored) == right
    assert_warned(caught, warning)


@pytest.mark.parametrize(
    ("rest", "domain", "warning"),
    [
        ("Bounds\n 6 >= p >= -2", (-2, 6, False), ""),
        ("Bounds\n - Infinity <= p <= -2\nGeneral p\nsemi\nsos", (None, -2, True), ""),
        ("Bounds\n p FREE\n p <= 3", (None, 3, False), ""),
        ("Bounds\n 3 = p", (3, 3, False), ""),
        ("Bounds\n p <= 3\n p <= 5", (0, 5, False), "line 7: 'p' has this bound already"),
        ("Bounds\n -4 <= p <= 9\nBinary\n p\nGeneral\n p", (0, 1, True), "line 6: 'p' is binary"),
        ("Binary\n p\nBounds\n p >= 1", (1, 1, True), ""),
        ("Integers\n p", (0, None, True), "by CPLEX as binary"),
        ("Generals\n P Q", (0, None, False), "'P' is in neither the objective nor a row. Check its spelling. (1 more"),
        ("End\nGenerals p", (0, None, False), "line 6: what follows End is ignored"),
    ],
)
def test_bounds_and_kinds(rest, domain, warning):
    stored, caught = read(lp(rest=rest))
    assert domain_of(stored, "p") == domain
    assert_warned(caught, warning)


def test_keywords_as_variables_where_their_place_shows_it():
    stored, caught = read(lp("gen + end + inf", rest="Bounds\n gen free\n end <= 2\n inf <= 3\nGenerals\n gen end"))
    assert [domain_of(stored, name) for name in ("gen", "end", "inf")] == [
        (None, None, True),
        (0, 2, True),
        (0, 3, False),
    ]
    assert not caught


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lp("p q"), "line 2: there is 'q' where"),
        (lp("p +"), "line 2: there is nothing more where a term"),
        (lp("1,5 p"), "line 2: .*decimal comma"),
        (lp("2 * p"), "line 2: .*no \\*"),
        (lp("p/2"), "line 2: there is '/'"),
        (lp("2 (p + q)"), "line 2: .*brackets"),
        (lp("p−q"), "line 2: there is '−'"),
        (lp("1e999 p"), "line 2: .*not a finite"),
        (lp("p;"), "line 2: .*lp_solve"),
        (lp("p + [ q ^ 2 ] / 2"), "line 2: a quadratic term"),
        (lp(head="Maximize multi-objectives\n one: Priority=1"), "line 1: .*several objectives"),
        (lp("p\nMinimize\n q"), "line 3: .*several objectives"),
        (lp("gen"), "line 3: the constraints come too late"),
        (lp(rows="p <= q"), "line 4: .*variables on the left"),
        (lp(rows="p <= 3 + q"), "line 4: .*variables on the left"),
        (lp(rows="p <= 3 q >= 1"), "line 4: .*new line"),
        (lp(rows="1 <= p >= 0"), "line 4: a range must point one way"),
        (lp(rows="3 <= p <= 2"), "line 4: the model is infeasible"),
        (lp(rows="r: p = 1 -> q <= 3"), "line 4: an indicator"),
        (lp(rest="Bounds\n p <= -1"), "line 6: .*lower bound too"),
        (lp(rest="Bounds\n p <= 4\n p free"), "line 7: .*solvers differ"),
        (lp(rest="Bounds\n p <= 4 q <= 4"), "line 6: .*one bound a line"),
        (lp(rest="Bounds\n 2 p <= 4"), "line 6: .*one bound a line"),
        (lp(rest="Bounds\n 1 <= p >= 2"), "line 6: .*one way"),
        (lp(rest="Bounds\n p = 3\nBinary\n p"), "line 6: the model is infeasible"),
        (lp(rest="Generals\n p bin q"), "line 6: 'bin' is no variable"),
        (lp("p + bin", rest="Generals\nbin\np"), "line 6: 'bin' may be the variable or a heading"),
        (lp(rest="Semi-Continuous\n p"), "line 5: semi-continuous"),
        (lp(rest="SOS\n s: S1:: p:1 q:2"), "line 5: special ordered sets"),
        (lp(rest="General Constraints\n g: p = MAX ( q , 1 )"), "line 5: general constraints"),
        (lp().removesuffix("End\n"), "line 4: .*cut short"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_line(text, words):
    with pytest.raises(g.InputError, match=words):
        read(text)
