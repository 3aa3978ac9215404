"""Case files as people save them, and those that must be refused."""

import re

import numpy as np
import pytest

import sparsepop as sp

TABLES = ("bus", "gen", "branch", "gencost")
SPELLINGS = {
    "Windows line ends": lambda text: text.replace("\n", "\r\n"),
    "byte order mark": lambda text: "\ufeff" + text,
    "commas": lambda text: re.sub(r"(?<=\d)\t(?=[-\d])", ", ", text),
    "a comma ends each row": lambda text: re.sub(r"(?m)^(\t.*\d);", r"\1,", text),
    "no semicolons": lambda text: text.replace(";", ""),
    "continued lines": lambda text: text.replace("\t0.94", " ... 7 [ '\n0.94").replace(
        "\t1.06", "...\n\t1.06"
    ),
    "one line a table": lambda text: re.sub(r"%.*", "", text).replace(";\t\n", ";").replace(";\n\t", ";"),
    "exponents": lambda text: text.replace("\t200", "\t2.D+2").replace("\t0.94", "\t+.94e0"),
    "another struct": lambda text: text.replace("mpc", "grid").replace("grid = coast", "[grid] = coast()"),
    "a script": lambda text: text.partition("\n")[2],
    "Octave": lambda text: text.replace("%", "#").replace("'", '"') + "endfunction\n",
    "block comments": lambda text: text + "%{\nmpc.baseMVA = 1;\n %{\n %}\nmpc.bus = [];\n%}\n",
    "other fields": lambda text: text + "mpc.areas = [1 20];\nmpc.bus_name = {\n'It''s 5% ]';\n'b'};\nend",
    "formulas in a table": lambda text: text.replace("\t110\t30", "\t120-10 -90/-sqrt(9)"),
    "formulas for a number": lambda text: "ten = 2^-1 * 20;\n".join(
        text.partition("mpc.baseMVA")[::2]
    ).replace("\n = 100", "\nmpc.baseMVA = ten * (0.3/0.1 + 7)"),
    "a block that is switched off": lambda text: (
        text
        + "fixed = 0;\nif fixed\n k = find(mpc.gen(end, :));\n if k, mpc.gen = []; end\nend\nmpc.areas = 1;"
    ),
    "no DC line in service": lambda text: text + "mpc.dcline = [10 30 0 5 5];\nmpc.A = [];",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_case(spelling, text, case, read):
    other = read(SPELLINGS[spelling](text))
    assert other.base == 100 and other.bus[6, :4].tolist() == [30, 1, 110, 30]
    assert all(np.array_equal(getattr(other, name), getattr(case, name)) for name in TABLES)


def test_columns_are_scaled_as_in_matpowers_feeders(text, case, read):
    other = read(
        text
        + """[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
            VA, BASE_KV] = idx_bus;
        define_constants;
        volts = mpc.bus(1, BASE_KV) * 1e3;  % a comment
        mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R, BR_X]) / (volts^2 / (mpc.baseMVA * 1e6));
        if true, factor = 0.8; end
        mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(factor));
        mpc.bus(2:3, PD) = -mpc.bus(2:3, PD) ./ (1 - 0.9995);
        mpc.branch(1, ANGMAX) = 45;"""
    )
    assert other.branch[:, 2:4] == pytest.approx(case.branch[:, 2:4] * 100 / case.bus[0, 9] ** 2)
    assert other.bus[:, 3].tolist() == (case.bus[:, 2] * 6 / 10).tolist()
    assert (other.bus[2, 2], other.bus[6, 2], other.branch[0, 12]) == (-40_000, 110, 45)


def test_a_dc_line_is_ignored_with_a_warning(text, case, read):
    with pytest.warns(UserWarning, match=r"mpc.dcline is ignored.* 1 line in service"):
        assert np.array_equal(read(text + "mpc.dcline = [10 30 1 5 5; 10 31 0 5 5];").branch, case.branch)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_comments_may_be_in_any_encoding(encoding, text, case, read):
    assert np.array_equal(read(text.replace("harbour", "Hafen Süd"), encoding).bus, case.bus)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\n% Two poly", "\nmpc.load3p = [1 10 1 5];%", "line 40: mpc.load3p holds a three-phase"),
        ("\n% Two poly", "\nmpc.if.map = [1 2];%", "line 40: mpc.if.map holds limits on interface"),
        ("\n% Two poly", "\nmpc.bus(:, 3) = cumsum(mpc.bus(:, 3));%", "line 40: .*computes its data"),
        ("\n% Two poly", "\nmpc.bus(:, 3) = mpc.bus(:, 3) * mpc.bus(:, 4);%", "line 40: .*computes its data"),
        ("\n% Two poly", "\nmpc.bus(2, :) = [];%", "line 40: .*computes its data"),
        ("\n% Two poly", "\nmpc = 1;%", "line 40: mpc itself is set"),
        ("\n% Two poly", "\nmpc.bus(:, PD) = 1;%", "line 40: .*computes its data"),
        (
            "\n% Two poly",
            "\na = 1 + ...\n2;\nmpc.bus(:, 14) = a;%",
            "line 42: mpc.bus has no row or column 14",
        ),
        ("\n% Two poly", "\nmpc.bus(:, 3) = mpc.gen(:, 2);%", "line 40: .*differ in size"),
        ("\n% Two poly", "\na = 1 / (1 - 1);%", "line 40: division by zero"),
        ("\n% Two poly", "\nif 0\nelse\nmpc.baseMVA = 1;\nend%", "line 40: this if has an else"),
        ("\n% Two poly", "\nif 1\nelse\nmpc.baseMVA = 1;\nend%", "line 41: .*computes its data"),
        ("\n% Two poly", "\na = " + "(" * 999 + ";%", "line 40: .*nested deeper"),
        ("\n% Two poly", "\nsystem('ls');%", "line 40: .*computes its data"),
        ("baseMVA = 100", "baseMVA = 10 * ten", "line 4: .*computes its data"),
        ("baseMVA = 100", "baseMVA = 0", "line 4: baseMVA must be a positive"),
        ("\t110\t30", "\t100 + 10\t30", "line 14: mpc.bus holds '\\+ 10"),
        ("\t110\t30", "\t120- 10\t30", "line 14: .*in place of a number"),
        ("\t110\t30", "\t110,,30", "line 14: mpc.bus lacks a number"),
        ("\t110\t30", "\t110", "line 14: this row of mpc.bus has 12 numbers, and others have 13"),
        ("\t110\t30", "\tNaN\t30", "line 14: row 7 of mpc.bus: PD is nan"),
        ("3950;\n];", "3950;\n]';", "line 45: .*computes its data"),
        ("3950;\n];", "3950;", "line 41: the \\[ of mpc.gencost is never closed"),
        ("mpc = coast", "[baseMVA, bus, gen] = coast", "line 1: .*version 1"),
        ("'2'", "'3'", "line 3: only version 2"),
        ("mpc.gencost", "mpc.other", "no mpc.gencost; an optimal power flow needs costs"),
        ("\t12\t1\t20", "\t11\t1\t20", "line 10: row 3 of mpc.bus: BUS_I is 11, which an earlier"),
        ("\t31\t32\t", "\t31\t33\t", "line 37: row 10 of mpc.branch: T_BUS is 33, and no bus"),
        ("0.022\t0.080", "0\t0", "line 37: .*BR_X is 0"),
        ("\t220\t20;", "\t220\t230;", "line 22: row 2 of mpc.gen: PMIN is 230, above PMAX"),
        ("\t30\t1350", "\t70\t1350", "line 44: .*must rise"),
        ("\t1\t0\t0\t3\t0\t", "\t1\t0\t0\t4\t0\t", "line 44: .*NCOST is 4, and the row is too short"),
        ("\t2\t0\t0\t2\t22\t0\t0\t0\t0\t0;\n", "", "3 generators need as many rows"),
    ],
)
def test_a_fault_is_named_with_its_line(old, new, message, text, read):
    assert text.count(old) == 1
    with pytest.raises(sp.InputError, match=message):
        read(text.replace(old, new))


def test_a_change_in_place_is_checked_too(case):
    case.branch[2, 5] = -1
    with pytest.raises(sp.InputError, match=r"row 3 of mpc.branch: RATE_A is -1"):
        sp.power.problem(case)
    with pytest.raises(sp.InputError, match="read_case"):
        sp.power.solve("coast.m")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_file_gives_a_problem_or_an_input_error(seed, text, read):
    random, outcomes = np.random.default_rng(seed), set()
    pieces = [
        *"[]{};,'\"%#=.-\n ",
        "...",
        "Inf",
        "-Inf",
        "NaN",
        "1e999",
        "1e-320",
        "1e29",
        "0",
        "-1",
        "4",
        "é",
        "",
    ]
    for _ in range(150):
        words = re.split(r"(\s+)", text)
        for place in random.integers(len(words), size=random.integers(1, 4)):
            words[place & ~int(random.random() < 0.9)] = random.choice(pieces)
        try:
            outcomes.add(type(sp.power.problem(read("".join(words)))))
        except sp.InputError as error:
            assert "case.m" in str(error)
            outcomes.add(sp.InputError)
    assert outcomes == {sp.Problem, sp.InputError}
