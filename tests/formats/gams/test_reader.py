import itertools
import math
from pathlib import Path

import numpy as np
import pytest

from sparsepop import InputError, problems, read_gms
from sparsepop.formats.certificate import expansion_fingerprint

HEAD = "Variables x, y, objvar;\nEquations e1, e2;\ne1.. objvar =E= x*y;\ne2.. x + y =L= 3;\n"
SOLVE = "Model m / all /;\nSolve m using NLP minimizing objvar;\n"
CLEAN = HEAD + "Positive Variables x;\ny.up = 2;\n" + SOLVE


def test_example_file_is_the_manuals_problem(numbers):
    problem = read_gms(Path(__file__).parents[3] / "examples" / "example1.gms")
    assert numbers(problem) == numbers(problems.example1())
    assert problem.labels == ["outside", "budget", "plane"]


def test_inequalities_become_nonnegative_polynomials(read, numbers):
    constraint = {(0,): -1, (1,): -1, (): 3}
    assert numbers(read(CLEAN)) == (
        [{(0, 1): 1}],
        [constraint],
        [False],
        [0, -math.inf],
        [math.inf, 2],
        False,
    )


SPELLINGS = {
    "upper case": CLEAN.upper(),
    "one line": CLEAN.replace("\n", " "),
    "tabs": CLEAN.replace(" ", "\t"),
    "singular": CLEAN.replace("Variables", "variable").replace("Equations", "equation"),
    "no solve": CLEAN.replace(SOLVE, ""),
    "no last semicolon": CLEAN.rstrip(";\n"),
    "keyword ends a declaration": CLEAN.replace("objvar;\nEq", "objvar\nEq"),
    "other objective": CLEAN.replace("objvar", "Cost"),
    "solve reordered": CLEAN.replace("using NLP minimizing objvar", "min objvar using nlp"),
    "solve shortened": CLEAN.replace("using NLP minimizing objvar", "min objvar use minlp"),
    "keyword ends an assignment": CLEAN.replace("y.up = 2;", "y.up = 2")
    + "Scalar a 'one; two';\na = m.numvar\n\nScalar b;\nb = m.numequ\n\nexecute_unload 'r.gdx', a;",
    "report": CLEAN + "Scalar a;\na = m.etsolve\nfile r /'r.dat'/;\nr.nd=15;\nput r;\nput 'x ; ' x.l /;",
    "right margin": "$MAXCOL 40\n" + CLEAN.replace("y.up = 2;", "y.up = 2;".ljust(40) + "y.up = 1;"),
    "repeated": "Variable x;\nVariable y, x;\nEquation e2;\n" + CLEAN,
    "text": CLEAN.replace("x, y, objvar;", "x 'tons; a/b, c'\n y farmer's share (net)\n objvar \"z\";"),
    "comments": "* a;\n$ontext\nx.lo = 9;\n$OffText\n  * c;\n" + CLEAN.replace("2;\n", "2; * d\n"),
    "comment in an equation": CLEAN.replace("x + y", "x\n* + 5*y\n* the rest\n + y"),
    "end-of-line comments": "$eolcom //\n$oninline\n" + CLEAN.replace("x + y", "x /* ;\n*/ + // ;\n y"),
    "convert": "$offlisting\n" + CLEAN.replace("NLP", "%NLP%").replace(
        "Solve",
        "$if set nostart $goto go\n"
        "m.limrow=0; m.tolproj = 0.0; e1.m = 1; x.m = eps; x.scale = 2;\n$label go\n"
        "$if NOT '%gams.u1%' == '' $include '%gams.u1%'\n$if gamsversion 242 option intvarup = 0;\n"
        "$if not set NLP $set NLP NLP\nSolve",
    ),
    "goto": CLEAN.replace("y.up = 2;", "$set top 2\ny.up = %top%;\n$goto on\ny.up = 7;\n$label on"),
    "options on one line": "$offlisting offsymxref $eolcom // inlinecom { }\n"
    + CLEAN.replace("x + y", "x {;} + // ;\n y"),
    "scopes": "$setglobal a 1\n$set b 2\n$setglobal b 7\n$if set a x.up = 1;\n$if not setglobal a x.up = 1;\n"
    + CLEAN.replace("y.up = 2;", "$if set b y.up = %a%*%b%;"),
    "versions": CLEAN.replace("y.up = 2;", "$if gamsversion 242 y.up = 2;\n$if gamsversion 9999 y.up = 3;"),
    "exit": CLEAN + "$exit\nanything",
    "scalars": "Scalar c 'cap' / 1 /, d;\n" + CLEAN.replace("=L= 3;", "=L= d;\nd = 2*c + 1;") + "d = 9;",
    "bounds from bounds": CLEAN.replace("y.up = 2;", "y.up = 5; y.lo = -INF; y.up = y.up - 3;"),
    "declared data": CLEAN.replace("y.up = 2;", "Variable y / up 2, l 1 /;"),
    "output": "option nlp = conopt;\n" + CLEAN + "display 'a;b', x.l;",
    "free row": CLEAN.replace("e1, e2;", "e1, e2, e3;\ne3.. x =N= 0;"),
    "subset": CLEAN.replace("e1, e2;", "e1, e2, e3;\ne3.. log(x) =E= 0;").replace("all", "e1, e2"),
    "all but one": CLEAN.replace("e1, e2;", "e1, e2, e3;\ne3.. x =E= 0;").replace("all", "all - e3"),
    "nested models": CLEAN.replace("Model m / all /", "Models a / e1 /, m / a, e2 /"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "shift-jis comment": ("* \u6700\u9069\u5316\u2026\r" + CLEAN.replace("\n", "\r")).encode("shift_jis"),
}  # fmt: skip


@pytest.mark.parametrize("name", SPELLINGS)
def test_file_as_typed_gives_the_same_problem(read, numbers, name):
    assert numbers(read(SPELLINGS[name])) == numbers(read(CLEAN))


def test_expansion_has_the_last_bits_by_which_certificates_of_version_1_name_it(read):
    problem = read("""Variables x, y, objvar; Integer Variable n / up 5 /; Equations f, g;
        f.. 3*objvar =E= 0.7*x*sqr(x - 0.1*y + 0.3)*(y - 1.1)/7 + (0.9)*(0.3*(x + n))*power(y - 0.7, 3);
        g.. sqr(x - 0.3) + (0.1 + 0.7)*y =L= sqr(0.3*(y - x + 0.1)) + 0.2 - x/3;
        objvar.lo = -0.1; Model m / all /; Solve m using MINLP maximizing objvar;""")
    assert expansion_fingerprint(problem.flat).startswith("1c135c13fd7b1bc4")  # from sparsepop 0.1.0


def test_names_keep_their_order_and_first_spelling(read):
    assert read("Variables Zeta, objvar, alpha; Equation e; e.. OBJVAR =e= zeta*ALPHA").names == (
        "Zeta",
        "alpha",
    )


def test_maximized_objective_keeps_its_sense(read):
    problem = read(CLEAN.replace("minimizing", "maximizing"))
    assert problem.maximize
    assert (problem.value([2, 3]), problem.flat.value(np.array([2.0, 3.0]))) == (6, -6)


def test_levels_become_the_start(read):
    np.testing.assert_array_equal(read(HEAD + "y.l = 4; objvar.l = 9;").start, [np.nan, 4])


def test_assigned_bound_outlives_a_later_declaration(read):
    problem = read(HEAD + "x.lo = -1; y.fx = 2; Positive Variable x;")
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([-1, 2], [math.inf, 2])


def test_bounds_of_the_substituted_objective_become_constraints(read):
    problem = read(HEAD + "objvar.lo = 1; objvar.up = 5;")
    assert problem.labels == ["e2", "objvar.lo", "objvar.up"]
    assert problem.flat.constraints.entries.to_terms()[1:] == [{(0, 1): 1, (): -1}, {(0, 1): -1, (): 5}]


@pytest.mark.parametrize(
    "text",
    [
        HEAD.replace("objvar =E=", "objvar =G="),
        HEAD.replace("objvar =E=", "objvar*x =E="),
        HEAD.replace("objvar =E=", "objvar + sqr(objvar) =E="),
        HEAD.replace("objvar =E=", "abs(objvar) =E="),
        HEAD.replace("objvar =E=", "x*(objvar + 1) =E="),
        HEAD.replace("objvar =E=", "objvar - objvar =E="),
        HEAD.replace("=L= 3", "=L= objvar"),
        HEAD + "Binary Variable objvar;",
    ],
)
def test_objective_variable_stays_unless_one_equality_defines_it(read, text):
    problem = read(text)
    assert problem.names == ("x", "y", "objvar")
    assert problem.objective.terms == {("objvar",): 1}


def test_binary_variable_gets_bounds_and_an_equality(read):
    problem = read(HEAD + "Binary Variable y;")
    assert (problem.lower[1], problem.upper[1]) == (0, 1)
    assert problem.constraints[-1].equality
    assert problem.constraints[-1].entries[0].terms == {("y", "y"): 1, ("y",): -1}


@pytest.mark.parametrize(("lower", "upper"), [(0, 1), (3, 4), (5, 5), (-2, 3), (0.5, 8.5), (0, 7)])
def test_integer_variable_takes_exactly_its_whole_values(read, lower, upper):
    problem = read(
        f"Variable objvar; Integer Variable k; Equation e; e.. objvar =e= k; k.lo={lower}; k.up={upper}"
    )
    flat = problem.flat
    feasible = {
        k
        for k in np.arange(flat.lower[0], flat.upper[0] + 0.25, 0.5)
        for bits in itertools.product([0, 0.5, 1], repeat=flat.variable_count - 1)
        if not flat.constraints.entries.evaluate(np.array([k, *bits])).any()
    }
    assert problem.names == ("k",)
    assert feasible == set(range(math.ceil(lower), math.floor(upper) + 1))


def test_integer_variable_keeps_any_bounds_and_gets_no_digits(read):
    problem = read(HEAD + "Integer Variables x, y; y.lo = -1e15 - 0.5; y.up = 2**53;")
    assert (problem.model.integer.tolist(), problem.labels) == ([True, True], ["e2"])
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([0, -1e15], [math.inf, 2**53])


def test_infinite_priority_makes_a_variable_continuous(read):
    problem = read(HEAD + "Binary Variables x, y; x.prior = inf; y.prior = inf; y.prior = 2;")
    assert (problem.integer.tolist(), problem.upper.tolist()) == ([False, True], [1, 1])


@pytest.mark.parametrize(
    "equation",
    [
        "0.125*(((x*y) + (-((objvar - 0.0)*1.0))) + (-(0.0))) =E= 0",
        "0.3*(2*(objvar - x*y/2) - x*y) =E= 0",
        "3*objvar - objvar =E= 2*x*y",
        "(1 - 0.5)*objvar =E= x*y/2",
    ],
)
@pytest.mark.parametrize("sense", ["minimizing", "maximizing"])
def test_objective_variable_is_found_inside_parentheses(read, equation, sense):
    problem = read(CLEAN.replace("objvar =E= x*y", equation).replace("minimizing", sense) + "objvar.l = 1")
    assert problem.names == ("x", "y")
    assert problem.objective.terms == {("x", "y"): pytest.approx(1)}


def test_relaxed_model_type_drops_integrality(read):
    problem = read(HEAD + "Binary Variable y;" + SOLVE.replace("NLP", "RMINLP"))
    assert (problem.labels, problem.upper[1]) == (["e2"], 1)


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("$include more.gms", "include is not followed"),
        ("$if exist more.gms $include more.gms", "cannot decide"),
        ("$macro f(a) a*a", "not supported"),
        ("$ontext", r"no \$offtext follows"),
        ("$goto nowhere", r"no \$label nowhere follows"),
        ("Set i / 1*3 /;", "GAMS Convert"),
        ("Variable v(i);", "GAMS Convert"),
        ("x.lo(i) = 0;", "GAMS Convert"),
        ("SOS1 Variables x, y;", "one index"),
        ("Semicont Variables x, y;", "not supported"),
        ("abort 'no';", "does not start a statement"),
        ("Positive Variables x y;", "would only describe x"),
        ("Variables x Positive Variables y;", "';' is missing"),
        ("Positive Variable x; Negative Variable x;", "both positive and negative"),
        ("Positive Variable x; Free Variable x;", "both positive and free"),
        ("Equation x;", "already a variable"),
        ("Equation e3;", "declared but never defined"),
        ("e3.. x =E= 1;", "e3 is not declared"),
        ("e2.. x =E= 1;", "already defined on line 4"),
        ("Equation e3; e3.. x <= 1;", "expected =E=, =G= or =L="),
        ("Equation e3, e4; e3.. x =L= 1 e4.. y =L= 1;", "';' is missing"),
        ("Variables a b; Equation e3; e3.. b =L= 1;", "reads as text about a"),
        ("Model m / all /; Equation e3; e3.. x =L= 1;", "after the Model statement"),
        ("Model m / e1, e7 /;", "e7 is not declared"),
        ("Scalar c; x.up = c;", "c has no value"),
        ("x.lo = 2; x.up = 1;", "no value of x lies between"),
        ("x.lo = inf;", "no value of x lies between"),
        ("x.up = y;", "must be a constant"),
        ("x.up = inf - inf;", "NaN"),
        ("x.low = 1;", "unknown attribute"),
        ("x = 1;", "x is a variable"),
        ("z.up = 1;", "z is not declared"),
        ("e2.up = 1;", "e2 is an equation"),
        ("x.l = inf;", "must be finite"),
        ("$offlisting include more.gms", "include is not followed"),
        ("Model m / e1, e2.x /; Solve m using MPEC min objvar;", "complementarity model \\(MPEC"),
        ("Model m / e1, e2 . x /;", "complementarity model"),
        ("Integer Variable x; x.lo = 0.2; x.up = 0.8;", "no whole value"),
        ("Binary Variable x; x.up = 2;", "outside 0 and 1"),
        ("option limrow = 0\nx.up = 1;", "lacks its ';'"),
        ("Model m / all /; m.limrow = 0 x.up = 1;", "expected an operator"),
        ("Solve m using CNS;", "write Solve as in"),
        ("Solve m min x max y;", "two objectives"),
        ("Solve m using NLP min z;", "z is not declared"),
        ("Model m / all /; Solve n using NLP min x;", "n is not declared"),
        ("Solve m using NLP min x; Solve m using NLP max x;", "second Solve"),
        ("Solve m using NLP min x; x.up = 1;", "bound after Solve"),
    ],
)
def test_what_could_change_the_model_is_refused_with_its_line(read, line, reason):
    with pytest.raises(InputError, match=rf"model\.gms, line 5\b.*{reason}"):
        read(HEAD + line + "\n")


def test_factor_in_column_one_is_not_dropped_as_a_comment(read):
    with pytest.raises(InputError, match=r"line 5, equation e2: a \* in column 1"):
        read(HEAD.replace("x + y", "x\n* y\n + y"))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "empty"),
        ("* nothing\n", "only comments"),
        (HEAD.replace("objvar", "z"), "objective is unknown"),
        (HEAD + "Models a / e1 /, b / e2 /;", "several models"),
        ("$set a xx\n" + "$set a %a%%a%\n" * 50, "at most 255"),
    ],
)
def test_file_without_one_clear_model_is_refused(read, text, reason):
    with pytest.raises(InputError, match=rf"model\.gms.*{reason}"):
        read(text)
