"""A long search keeps its proof, and the nodes that wait, in a temporary file."""

import numpy as np
import pytest

import sparsepop as sp
from sparsepop.search.tree.archive import Archive
from sparsepop.search.tree.queue import Tree


@pytest.fixture
def market_split():
    weights = np.random.default_rng(0).integers(0, 100, (2, 14))
    x, miss = sp.variables("x", 14, binary=True), sp.variables("miss", (2, 2), lower=0, upper=2000)
    return sp.Problem(miss.sum(), [weights @ x + miss[0] - miss[1] == weights.sum(axis=1) // 2])


@pytest.fixture
def little_memory(monkeypatch):
    def small_tree(root):
        return Tree(root, Archive(most_in_memory=2000), most_bytes=1, most_open=8)

    monkeypatch.setattr("sparsepop.search.tree.growth.Tree", small_tree)


def test_the_answer_and_its_proof_survive_on_disk(market_split, only_branching, request):
    plain = only_branching(market_split)
    request.getfixturevalue("little_memory")
    states = []
    result = only_branching(market_split, progress=states.append)
    assert result.status == "optimal" and result.value == pytest.approx(plain.value)
    assert result.nodes > 200 and max(state.open_nodes for state in states) < 60
    assert sp.verify(market_split, result.certificate) == result.bound


@pytest.mark.usefixtures("little_memory")
def test_a_full_disk_costs_the_proof_and_not_the_answer(market_split, only_branching, monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.TemporaryFile", lambda **_: open(tmp_path / "no" / "folder", "wb"))  # noqa: SIM115
    result = only_branching(market_split)
    assert result.status == "optimal" and not result.proved
    with pytest.raises(sp.InputError, match="temporary file"):
        result.save_certificate(tmp_path / "proof.json")


def test_an_archive_gives_back_what_it_took_between_writes():
    archive = Archive(most_in_memory=100)
    places = []
    for k in range(50):
        places.append(archive.put([k] * k))
        assert archive.get(places[k // 2]) == [k // 2] * (k // 2)
    assert archive.is_whole
