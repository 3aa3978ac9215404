"""Special ordered sets, from each kind of file and from Pyomo."""

import pytest

import sparsepop as sp

pyo = pytest.importorskip("pyomo.environ")

# The most of 3*a + b + 2.5*c + d on the unit box, if only one or only two neighbours may differ from 0.
BEST = {1: 3, 2: 4}
AS_CONVERT = """Sets s1 /7*10/;
Variables objvar, v(s1);
SOS{kind} Variables v(s1);
Equations e1;
e1.. objvar =E= 3*v('7') + v('8') + 2.5*V("9")
   + v('10');
v.up(s1) = 9; v.up('7') = 1; v.up('8') = 1; v.up('9') = 1; v.up('10') = 1;
Model m / all /;
Solve m using MIP maximizing objvar;
"""
AS_SCIP = """Variables objvar, c, a, d, b;
a.lo = 0; a.up = 1; b.lo = 0; b.up = 1; c.lo = 0; c.up = 1; d.lo = 0; d.up = 1;
Equations goal, row;
goal .. objvar =e= 3*a + b + 2.5*c + d;
 Set row_sosset /1*4/;
 SOS{kind} Variable row_sosvar(row_sosset); row_sosvar.lo(row_sosset) = -inf;
 row(row_sosset).. row_sosvar(row_sosset) =e=
   (a)$sameas(row_sosset,'1') + (b)$sameas(row_sosset,'2') + (c)$sameas(row_sosset,'3')
   + (d)$sameas(row_sosset,'4')
;
Model m / all /;
Solve m using MIP maximizing objvar;
"""


@pytest.fixture
def gams(tmp_path):
    def read(text):
        (path := tmp_path / "model.gms").write_text(text)
        return sp.read_gms(path)

    return read


@pytest.fixture
def nl(tmp_path):
    def read(**suffixes):
        """The file's order of the variables is not that of the set."""
        model = pyo.ConcreteModel()
        x = model.x = pyo.Var(list("acbd"), bounds=(0, 1))
        model.goal = pyo.Objective(expr=3 * x["a"] + 2.5 * x["c"] + x["b"] + x["d"], sense=pyo.maximize)
        for name, values in suffixes.items():
            model.add_component(name, suffix := pyo.Suffix(direction=pyo.Suffix.EXPORT))
            suffix.update(pyo.ComponentMap(zip(map(x.__getitem__, "abcd"), values)))
        model.write(str(tmp_path / "model.nl"))
        return sp.read_nl(tmp_path / "model.nl")

    return read


@pytest.mark.parametrize("kind", BEST)
def test_only_neighbours_differ_from_zero(gams, nl, kind):
    from_nl = nl(sosno=[5 if kind == 1 else -5] * 4, ref=[0, 1.5, 2, 7])
    for problem in (gams(AS_CONVERT.format(kind=kind)), gams(AS_SCIP.format(kind=kind)), from_nl):
        result = sp.solve(problem)
        assert (len(problem.names), result.value, result.proved) == (4, pytest.approx(BEST[kind]), True)


def test_a_relaxed_model_type_drops_the_sets(gams):
    assert sp.solve(gams(AS_CONVERT.format(kind=1).replace("MIP", "RMIP"))).value == pytest.approx(7.5)


@pytest.mark.parametrize("suffixes", [{"ref": [1, 2, 3, 4]}, {"sos": [1] * 4, "sosref": [1, 2, 3, 4]}])
def test_other_suffixes_state_no_set(nl, suffixes):
    assert not len(nl(**suffixes).model.sides)


def test_a_set_of_kind_2_needs_an_order(nl):
    with pytest.raises(sp.InputError, match="need different values of ref"):
        nl(sosno=[-1] * 4)


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("+ v('10')", "+ v('11')", "line 6: v has no entry '11'"),
        ("+ v('10')", "+ v(s1)", "line 6: v has a running index.*GAMS Convert"),
        ("SOS1 Variables v(s1)", "SOS1 Variables v(s2)", "line 3: the set s2 is not declared"),
        ("SOS1 Variables v(s1)", "SOS1 Variables v(s1, s1)", "line 3: .*one index"),
        ("7*10", "1*999999999", "line 1: .*more than the limit"),
    ],
)
def test_a_faulty_set_is_refused_with_its_place(gams, old, new, reason):
    gams(text := AS_CONVERT.format(kind=1))
    with pytest.raises(sp.InputError, match=reason):
        gams(text.replace(old, new))
