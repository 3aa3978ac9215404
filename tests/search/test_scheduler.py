from types import SimpleNamespace

from sparsepop.search.budget import Budget
from sparsepop.search.scheduler import Candidate, Once, Scheduler


def offering(seconds, patience=0.0):
    candidate = Candidate(lambda state: state.budget.spend("task", seconds), seconds, patience)
    return SimpleNamespace(candidate=lambda _: candidate)


def turns(methods, count, budget=None):
    scheduler, state, names = Scheduler(methods), SimpleNamespace(budget=budget or Budget()), []
    while len(names) < count and (task := scheduler.next(state)):
        scheduler.run(task, state)
        names.append(task.method)
    return names


def test_single_tasks_run_once_and_in_order():
    assert turns({name: Once(lambda _: None) for name in "abc"}, 10) == ["a", "b", "c"]


def test_a_dear_task_waits_until_the_others_have_had_their_share():
    assert turns({"dear": offering(2.0, 1.5), "cheap": offering(1.0)}, 8) == (["cheap"] * 3 + ["dear"]) * 2


def test_it_does_not_wait_if_nothing_else_is_left():
    assert turns({"dear": offering(2.0, 1.5)}, 1) == ["dear"]


def test_a_task_far_longer_than_the_time_left_is_passed_over():
    budget = Budget()
    budget.deadline = budget.began + 1000
    assert turns({"dear": offering(1e5), "cheap": offering(1.0)}, 2, budget) == ["cheap"] * 2
