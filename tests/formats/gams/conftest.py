import pytest

from sparsepop import read_gms


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Reads text, or bytes, as the file model.gms."""
    path = tmp_path_factory.mktemp("gams") / "model.gms"

    def read_content(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_gms(path)

    return read_content


@pytest.fixture(scope="session")
def numbers():
    """Everything about a problem but its names, in a form that == compares exactly."""

    def numbers_of(problem):
        flat = problem.flat
        return (
            flat.objective.to_terms(),
            flat.constraints.entries.to_terms(),
            flat.constraints.equality.tolist(),
            flat.lower.tolist(),
            flat.upper.tolist(),
            problem.maximize,
        )

    return numbers_of
