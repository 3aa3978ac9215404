"""objPoly, ineqPolySys, lbd and ubd out of a MATLAB .mat file."""

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import issparse

from ..errors import InputError
from .files import PathLike

# The manual spells each of the first two in two ways.
SPELLINGS = (("objPoly", "objPolyLS"), ("ineqPolySys", "inEqPolySys"), ("lbd",), ("ubd",))
HOW_TO_SAVE = "save(file, 'objPoly', 'ineqPolySys', 'lbd', 'ubd', '-v7')"


def read_mat(path: PathLike) -> tuple[Any, Any, Any, Any]:
    """The four variables, with structs as dicts and cell arrays as lists; None for one that is not there."""
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if content.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError(
            f"{path} is in the v7.3 (HDF5) format, which is not read; write it with {HOW_TO_SAVE}"
        )
    if content[126:128] not in (b"IM", b"MI"):
        what = "not a MATLAB file of version 5 to 7" if content else "empty"
        raise InputError(f"{path} is {what}; write it with {HOW_TO_SAVE}")
    try:
        variables = _variables(content)
    except Exception as error:  # SciPy's reader raises a dozen kinds on damaged data
        raise InputError(
            f"{path} is damaged or cut short ({error}); write it again with {HOW_TO_SAVE}"
        ) from None
    objective, constraints, lower, upper = (_choose(variables, names, path) for names in SPELLINGS)
    if objective is None:
        raise InputError(f"{path} holds no variable named objPoly; write it with {HOW_TO_SAVE}")
    return objective, constraints, lower, upper


def _variables(content: bytes) -> dict[str, Any]:
    from scipy.io import loadmat

    with warnings.catch_warnings(action="error", category=UserWarning):
        found = loadmat(io.BytesIO(content), struct_as_record=False)
    return {name: _plain(value) for name, value in found.items() if not name.startswith("__")}


def _choose(variables: dict[str, Any], spellings: tuple[str, ...], path: PathLike) -> Any:
    wanted = {spelling.lower() for spelling in spellings}
    names = [name for name in variables if name.lower() in wanted]
    if len(names) > 1:
        raise InputError(f"{path} holds both {names[0]} and {names[1]}; save only the one that is meant")
    return variables[names[0]] if names else None


def _plain(value: Any) -> Any:
    if hasattr(value, "_fieldnames"):
        return {name: _plain(getattr(value, name)) for name in value._fieldnames}
    if issparse(value):
        value.check_format()  # a damaged index must not reach compiled code
    elif isinstance(value, np.ndarray) and value.dtype == object:
        if value.size == 1 and hasattr(value.item(), "_fieldnames"):
            return _plain(value.item())
        return [_plain(item) for item in value.ravel(order="F")]
    return value
