"""The program that runs SDPA. To start quickly, it is a script that loads neither sparsepop nor NumPy.

Requests are pickles on standard input. Standard output carries SDPA's own text, and after each solve a zero
byte, the length of the reply in eight bytes, and the reply's pickle.
"""

import contextlib
import ctypes
import os
import pickle
import signal
import sys
from array import array
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from types import SimpleNamespace
from typing import Any

PR_SET_PDEATHSIG = 1


def end_with_parent(parent: int) -> None:
    """SDPA holds the interpreter while it runs, so only a signal's default action can stop it."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if hasattr(signal, "SIGPIPE"):  # the next line of output after the parent's death
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            sys.exit()


def load_sdpa(package: str) -> Any:
    """The extension alone if it loads that way: its package imports much of SciPy."""
    spec = PathFinder.find_spec("sdpa", [os.path.join(package, "sdpacall")])
    if spec and spec.loader:
        with contextlib.suppress(ImportError):
            module = module_from_spec(spec)
            spec.loader.exec_module(module)
            return module
    sys.path.append(os.path.dirname(package))
    return import_module("sdpap.sdpacall.sdpa")


def sparse_matrix(shape: tuple[int, int], start: bytes, rows: bytes, values: bytes) -> SimpleNamespace:
    return SimpleNamespace(
        size_row=shape[0],
        size_col=shape[1],
        colptr=array("q", start).tolist(),
        rowind=array("q", rows).tolist(),
        values=array("d", values).tolist(),
    )


def serve(sdpa: Any) -> None:
    requests: Any = sys.stdin.buffer
    while requests.peek(1):
        matrices, cones, options = pickle.load(requests)
        if not sdpa.get_backend_info()["gmp"]:
            options |= options["in doubles"]
        x, y, _, info = sdpa.sedumiwrap(*(sparse_matrix(*parts) for parts in matrices), cones, options)
        reply = pickle.dumps((array("d", x), array("d", y), info["phasevalue"], info["iteration"]))
        with open(sys.stdout.fileno(), "wb", closefd=False) as output:
            output.write(b"\0" + len(reply).to_bytes(8) + reply)


if __name__ == "__main__":
    end_with_parent(int(sys.argv[1]))
    serve(load_sdpa(sys.argv[2]))
