import json
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import pytest

import sparsepop as sp
from sparsepop.cli.executors import processes
from sparsepop.cli.main import main


@pytest.fixture(scope="module")
def dask_cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        host="127.0.0.1", n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0"
    ) as cluster:
        yield cluster


def killing_once(victim):
    """A progress function that kills a process once branching is under way, and the list of the killed."""
    killed = []

    def progress(state):
        if state.open_nodes > 1 and not killed:
            killed.append(victim())
            os.kill(killed[0], signal.SIGKILL)

    return progress, killed


def test_nodes_on_threads_give_a_valid_proof(cut_problem, only_branching):
    problem, minimum = cut_problem(16)
    with ThreadPoolExecutor(2) as pool, mock.patch.object(pool, "submit", wraps=pool.submit) as submit:
        result = only_branching(problem, executor=pool, jobs=2)
    assert submit.called
    assert (result.status, result.value) == ("optimal", minimum)
    assert sp.verify(problem, result.certificate) == result.bound


def test_search_survives_a_broken_process_pool(cut_problem, only_branching):
    problem, minimum = cut_problem(16)
    with processes(2) as pool, pytest.warns(RuntimeWarning, match="a worker failed"):
        progress, killed = killing_once(lambda: pool.submit(os.getpid).result())
        result = only_branching(problem, executor=pool, jobs=2, progress=progress)
    assert killed
    assert (result.status, result.value) == ("optimal", minimum)


def test_dask_cluster_survives_a_killed_worker(cut_problem, only_branching, dask_cluster, tmp_path, capsys):
    problem, minimum = cut_problem(16)
    with dask_cluster.get_client() as client:
        progress, killed = killing_once(lambda: min(client.run(os.getpid).values()))
        result = only_branching(problem, executor=client.get_executor(pure=False), jobs=2, progress=progress)
    assert killed
    assert (result.status, result.value) == ("optimal", minimum)
    assert sp.verify(problem, result.certificate) == result.bound

    files = ["Rosenbrock(4,1)", str(tmp_path / "missing.gms"), "BroydenTri(4)"]
    assert main(["solve", *files, "--json", "--dask", dask_cluster.scheduler_address]) == 2
    assert [r["status"] for r in json.loads(capsys.readouterr().out)] == ["optimal", "error", "optimal"]


def test_one_bad_problem_does_not_lose_the_others(pooling):
    with ThreadPoolExecutor(2) as pool:
        good, bad = sp.solve_many([pooling, "not a problem"], pool, gap=1e-4)
    assert good.status == "optimal"
    assert isinstance(bad, sp.InputError)


class Faulty(ThreadPoolExecutor):
    def submit(self, *_):
        return super().submit(divmod, 1, 0)


def test_a_workers_error_is_shown_and_its_boxes_are_not_lost(cut_problem, only_branching):
    problem, minimum = cut_problem(16)
    with Faulty(2) as pool, pytest.warns(RuntimeWarning, match="ZeroDivisionError"):
        result = only_branching(problem, executor=pool, jobs=2)
    assert (result.status, result.value) == ("optimal", minimum)
    assert sp.verify(problem, result.certificate) == result.bound


def test_closing_the_dask_client_keeps_the_best_point(cut_problem, only_branching, dask_cluster):
    client, (problem, minimum) = dask_cluster.get_client(), cut_problem(16)

    def progress(state):
        if state.open_nodes > 1 and client.status == "running":
            client.close()

    with client, pytest.warns(RuntimeWarning, match="a worker failed"):
        result = only_branching(problem, executor=client.get_executor(pure=False), jobs=2, progress=progress)
    assert (result.status, result.value) == ("optimal", minimum)
    assert sp.verify(problem, result.certificate) == result.bound


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_node_limit_ends_the_search_with_a_proved_bound(cut_problem, only_branching, jobs):
    problem, minimum = cut_problem(16)
    with ThreadPoolExecutor(2) as pool:
        result = only_branching(problem, node_limit=40, executor=pool if jobs > 1 else None, jobs=jobs)
    assert (result.status, result.ending) == ("feasible", "node limit")
    assert result.nodes == 40
    assert sp.verify(problem, result.certificate) == result.bound < minimum <= result.value


def test_one_seed_gives_one_tree_whatever_the_clock_does(cut_problem, only_branching):
    problem, _ = cut_problem(16)
    first = only_branching(problem, seed=3, node_limit=60)
    slow = only_branching(problem, seed=3, node_limit=60, progress=lambda _: time.sleep(0.003))
    assert first.nodes == 60
    assert (first.x.tolist(), first.certificate) == (slow.x.tolist(), slow.certificate)
