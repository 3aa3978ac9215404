"""A problem keeps what it was given, and a variable is one of a kind in every process."""

import multiprocessing
import pickle

import numpy as np
import pytest

import sparsepop as sp


def disc(upper=2.0):
    x = sp.variables("x", 2, lower=-2, upper=upper)
    return sp.Problem(x.sum(), [x @ x <= 1])


@pytest.mark.parametrize(
    "copy", [lambda p: p, lambda p: pickle.loads(pickle.dumps(p))], ids=["own", "pickled"]
)
def test_a_problem_refuses_changes(copy):
    problem = copy(disc())
    for name in ("lower", "upper"):
        with pytest.raises(ValueError, match="read-only"):
            getattr(problem, name)[0] = 0.5
    for name in ("upper", "objective", "constraints", "maximize", "names"):
        with pytest.raises(AttributeError, match="cannot be changed"):
            setattr(problem, name, getattr(problem, name))
    more = problem.variables[0] >= 0
    for change in (lambda c: c.append(more), lambda c: c.extend([more]), lambda c: c.clear()):
        with pytest.raises(sp.InputError, match="state a new one"):
            change(problem.constraints)
    rows = problem.constraints
    rows += [more]
    assert isinstance(problem.constraints, list) and len(problem.constraints) == 1
    assert len(sp.Problem(problem.objective, rows).constraints) == 2


def test_later_changes_to_its_data_do_not_reach_a_problem():
    upper = np.array([2.0, 2.0])
    x = sp.variables("x", 2, lower=-2, upper=upper)
    rows = [x @ x <= 1]
    problem = sp.Problem(x.sum(), rows, maximize=True)
    upper[:] = 0
    rows.append(x[0] <= -0.5)
    x *= 2
    assert sp.solve(problem).value == pytest.approx(2**0.5)


def test_changing_a_result_does_not_change_the_next():
    problem = disc()
    first = sp.solve(problem)
    point = first.x.copy()
    first.x[:] = 7
    assert sp.solve(problem).x.tolist() == point.tolist()


def send_a_variable(connection, name):
    connection.send(sp.variables(name, lower=0, upper=1))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_variables_made_in_forked_workers_are_distinct():
    context, made = multiprocessing.get_context("fork"), []
    for name in "ab":
        receiver, sender = context.Pipe(duplex=False)
        worker = context.Process(target=send_a_variable, args=(sender, name))
        worker.start()
        made.append(receiver.recv())
        worker.join()
    problem = sp.Problem(made[0] - 2 * made[1] + sp.variables("c", lower=0, upper=1))
    assert sorted(problem.names) == ["a", "b", "c"]
    assert sp.solve(problem).value == -2
