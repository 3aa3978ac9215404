import math
import random

import numpy as np
import pytest

import sparsepop as sp


@pytest.fixture
def read(tmp_path):
    def read_content(content):
        (path := tmp_path / "model.nl").write_bytes(content.encode() if isinstance(content, str) else content)
        return sp.read_nl(path)

    return read_content


def with_objective(items, nonlinear="2 2 2", discrete="0 0 0 0 0", count=2):
    """The objective starts on line 12."""
    header = f"g3 1 1 0\n{count} 0 1 0 0\n0 1\n0 0\n{nonlinear}\n0 0 0 1\n{discrete}\n0 0\n0 0\n0 0 0 0 0\n"
    return header + "O0 0\n" + "\n".join(items.split()) + "\nb\n" + "3\n" * count


FORMS = {
    "text": lambda text, binary: text,
    "comments": lambda text, binary: text.replace("\n", "\t# caf\u00e9\n") + "\n \n",
    "windows": lambda text, binary: text.replace("\n", "\r\n").encode("utf-16"),
    "little-endian": lambda text, binary: binary("<"),
    "big-endian": lambda text, binary: binary(">"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_states_the_same_problem(read, nl_text, nl_binary, form):
    problem = read(FORMS[form](nl_text, nl_binary))
    x, y, n = problem.variables
    assert problem.objective.terms == (x * y + 2 * n + 5).terms
    assert [c.entries[0].terms for c in problem.constraints] == [
        p.terms for p in (4 - x**2 - y, y - n - 1, 3 - y + n)
    ]
    assert (problem.labels, problem.integer.tolist()) == (["c1", "c2.lo", "c2.up"], [False, False, True])
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([-math.inf, -1, -2], [math.inf, math.inf, 9])
    np.testing.assert_array_equal(problem.start, [np.nan, 2.5, np.nan])


def test_maximized_objective_keeps_its_sense(read, nl_text):
    problem = read(nl_text.replace("O0 0", "O0 1"))
    assert (problem.maximize, problem.value([2, 3, 1]), problem.model.value(np.array([2.0, 3, 1]))) == (
        1,
        13,
        -13,
    )


def test_equal_limits_give_an_equality_and_none_give_no_constraint(read, nl_text):
    problem = read(nl_text.replace("1 4.0\n0 1.0 3.0", "3\n0 2 2"))
    assert (problem.labels, problem.model.equality.tolist()) == (["c2"], [True])


def test_names_come_from_the_files_beside_it(read, nl_text, tmp_path):
    (tmp_path / "model.col").write_text("flow['a b']\ny\nn\n")
    (tmp_path / "model.row").write_text("disc\nband\ncost\n")
    problem = read(nl_text)
    assert (problem.names, problem.labels) == (("flow['a b']", "y", "n"), ["disc", "band.lo", "band.up"])


@pytest.mark.parametrize("names", ["a\nb\n", "a\nb\na\n"])
def test_names_of_another_model_are_ignored_with_a_warning(read, nl_text, tmp_path, names):
    (tmp_path / "model.col").write_text(names)
    with pytest.warns(UserWarning, match=r"model\.col is ignored"):
        assert read(nl_text).names == ("x1", "x2", "x3")


@pytest.mark.parametrize("nonlinear", ["4 6 2", "4 4 2"], ids=["ampl", "jump"])
def test_integers_end_each_group_of_variables(read, nonlinear):
    problem = read(with_objective("o2 v4 v5", nonlinear, "1 1 1 1 1", count=9))
    assert np.flatnonzero(problem.integer).tolist() == [1, 3, 5, 7, 8]
    assert (problem.lower[7:].tolist(), problem.upper[7:].tolist()) == ([0, -math.inf], [1, math.inf])


OPERATORS = [
    ("o0", 2, lambda a, b: a + b), ("o1", 2, lambda a, b: a - b), ("o2", 2, lambda a, b: a * b),
    ("o3", 2, lambda a, b: a / b), ("o6", 2, lambda a, b: max(a - b, 0)),
    ("o11 3", 3, min), ("o12 2", 2, max),
    ("o15", 1, abs), ("o16", 1, lambda a: -a), ("o39 o15", 1, lambda a: math.sqrt(abs(a))),
    ("o41", 1, math.sin), ("o46", 1, math.cos), ("o54 3", 3, lambda *a: sum(a)), ("o54 1", 1, lambda a: a),
    ("o44 o41", 1, lambda a: math.exp(math.sin(a))),
    ("o43 o45 o37", 1, lambda a: math.log(math.cosh(math.tanh(a)))),
    ("o42 o0 n2 o46", 1, lambda a: math.log10(2 + math.cos(a))),
    ("o40 o49", 1, lambda a: math.sinh(math.atan(a))),
    ("o38 o41", 1, lambda a: math.tan(math.sin(a))),
    ("o50", 1, math.asinh),
    ("o77", 1, lambda a: a * a),
    ("o51 o2 n0.5 o41", 1, lambda a: math.asin(math.sin(a) / 2)),
    ("o52 o0 n2 o15", 1, lambda a: math.acosh(2 + abs(a))),
    ("o53 o2 n0.5 o41", 1, lambda a: math.acos(math.sin(a) / 2)),
    ("o78 n3 o41", 1, lambda a: 3 ** math.sin(a)),
    ("o47 o2 n0.5 o41", 1, lambda a: math.atanh(math.sin(a) / 2)),
    ("o5 v0 o41", 1, lambda a: 0.7 ** math.sin(a)),
]  # fmt: skip


def random_expression(rng, depth):
    """Its items, and its value at (0.7, -0.4)."""
    if not depth:
        return rng.choice([("v0", 0.7), ("v1", -0.4), ("v0", 0.7), ("n0", 0), ("n1", 1), ("n-0.3", -0.3)])
    if rng.random() < 0.15:
        (items, value), exponent = random_expression(rng, depth - 1), rng.choice([0, 1, 2, 3, -1, -2])
        return f"{rng.choice(['o5', 'o76'])} {items} n{exponent}", value**exponent
    head, count, function = rng.choice(OPERATORS)
    items, values = zip(*(random_expression(rng, rng.randrange(depth // 2, depth)) for _ in range(count)))
    return " ".join([head, *items]), function(*values)


def test_random_expressions_have_the_value_that_python_gives(read):
    rng, compared = random.Random(0), 0
    for _ in range(500):
        try:
            items, value = random_expression(rng, 4)
        except ZeroDivisionError:
            continue
        assert read(with_objective(items)).value([0.7, -0.4]) == pytest.approx(value, abs=1e-7), items
        compared += 1
    assert compared > 300


def test_far_origin_is_kept_as_written(read):
    problem = read(with_objective("o5 o0 o5 o0 v0 n-10000.1 n2 n-2 n2"))
    assert problem.value([10000.1 + math.sqrt(2), 0]) < 1e-20


def test_equal_parts_are_one_node(read):
    parts = " ".join(f"o41 o0 v0 n{k % 50 + 1}" for k in range(200))
    assert len(read(with_objective(f"o54 200 {parts}")).model.graph.nodes) == 2 * 50 + 1


def test_zero_times_a_function_keeps_its_domain(read):
    assert math.isnan(read(with_objective("o0 v0 o2 n0 o39 v1")).value([1, -1]))


def test_long_chain_of_additions_is_one_sum(read):
    problem = read(with_objective("o0 " * 50_000 + "v0 " * 50_001))
    assert (problem.value([1, 0]), len(problem.model.graph.nodes)) == (50_001, 1)


@pytest.mark.parametrize(
    ("items", "reason"),
    [
        ("o13 v0", "line 12, objective: floor is not supported"),
        ("o35 o22 v0 n0 n1 n2", "if-then-else is not supported"),
        ("o999 v0", "o999 is not supported"),
        ("o5 n-2 v0", "line 14, objective: a variable in an exponent needs a positive base"),
        ("o5 v0 n1e300", "above the limit of 200"),
        ("o3 v0 o1 n1 n1", "division by zero"),
        ("o39 n-1", "not a finite real number"),
        ("o5 n-8 n0.5", "not a finite real number"),
        ("o2 n1e200 o2 n1e200 v0", "infinite or NaN"),
        ("nnan", "not finite"),
        ("n1,5", "expected a number, found '1,5'"),
        ("v2", "below 2, found 2"),
        ("v-1", "expected a count or an index"),
        ("o54 0", "cannot be empty"),
        ("o54 2000000000 v0", "line 15, objective: expected an operator"),
        pytest.param("o16 " * 200_000 + "v0", "nested deeper than the limit", id="nesting"),
    ],
)
def test_bad_expression_is_refused_with_its_place(read, items, reason):
    with pytest.raises(sp.InputError, match=rf"model\.nl, .*{reason}"):
        read(with_objective(items))


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("g3 1 1 0", "Variables x;", "line 1: not a .nl file"),
        ("3 2 1 1 0", "2000000000 2 1 1 0", "line 2: the count 2,000,000,000 is more than"),
        ("0 0 1 0 0", "0 0 999999999 0 0", "line 10: the count"),
        ("3 2 1 1 0", "3 2 2 1 0", "line 2: 2 objectives"),
        ("3 2 1 1 0", "3 2 1 1 0 1", "line 2: logical constraints"),
        ("0 1 0 0 0", "0 2 0 0 0", "lines 5 and 7"),
        ("S0 1 priority", "F0 1 -1 gamma", "line 11: the imported function gamma"),
        ("1 4.0", "5 1 2", "line 35: complementarity"),
        ("o5\nv0", "o14\nv0", "line 19, constraint c1: ceil is not supported"),
        ("V3 1 0\n1 1.0\nn0.0\n", "", "v3 is used before it is defined"),
        ("C1\n", "C0\n", "line 22: segment C0 occurs twice"),
        ("C1\nn0.0\n", "", "lacks segment C1"),
        ("2 -1.0\nG", "2.5\nG", "line 49, constraint c2: expected a count"),
        ("0 -2.0 9.0", "0 -2.0 9.0 1", "line 40: expected the end of the line"),
        ("0 -2.0 9.0", "0 0.2 0.8", "no whole value of x3"),
    ],
)
def test_what_is_damaged_or_not_supported_is_refused_by_name(read, nl_text, old, new, reason):
    with pytest.raises(sp.InputError, match=rf"model\.nl.*{reason}"):
        read(nl_text.replace(old, new))


def test_file_that_is_cut_short_anywhere_is_refused(read, nl_text, nl_binary):
    for data in (nl_text.encode(), nl_binary()):
        for size in range(len(data)):
            with pytest.raises(sp.InputError, match=r"model\.nl, (line|byte) \d+"):
                read(data[:size])


def test_single_relaxation_refuses_a_function_and_points_to_solve(tmp_path):
    (path := tmp_path / "model.nl").write_text(with_objective("o3 v0 v1"))
    with pytest.raises(sp.InputError, match=r"line 14, objective: division by a variable .* use solve"):
        sp.sparsePOP(str(path))
