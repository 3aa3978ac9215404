"""A script that turns the .mat file on standard input into a pickle of plain data on standard output.

SciPy's reader ends its process on some damaged files, so it runs apart from the user's.
"""

import io
import pickle
import sys
import warnings
from typing import Any

import numpy as np
from scipy.io import loadmat


def plain(value: Any) -> Any:
    """Structs as dicts and cell arrays as lists."""
    if hasattr(value, "_fieldnames"):
        return {name: plain(getattr(value, name)) for name in value._fieldnames}
    if isinstance(value, np.ndarray) and value.dtype == object:
        if value.size == 1 and hasattr(value.item(), "_fieldnames"):
            return plain(value.item())
        return [plain(item) for item in value.ravel(order="F")]
    if hasattr(value, "tocsc"):
        matrix = value.tocsc()
        matrix.check_format()  # a damaged index must not reach compiled code
        return matrix.tocoo()  # which takes no room for the variables that a polynomial lacks
    return value


def main() -> None:
    warnings.simplefilter("error", UserWarning)
    file: Any = io.BytesIO(sys.stdin.buffer.read())
    found = loadmat(file, struct_as_record=False)
    pickle.dump(
        {name: plain(value) for name, value in found.items() if name.lower() in sys.argv[1:]},
        sys.stdout.buffer,
    )


if __name__ == "__main__":
    main()
