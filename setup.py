"""Compile the Cython kernels. SPARSEPOP_CHECKED=1 turns bounds checks on."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("SPARSEPOP_CHECKED") == "1"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
}

extensions = [
    Extension(f"sparsepop._core.{source.stem}", [source.as_posix()], extra_compile_args=["-O3", "-g0"])
    for source in sorted(Path("sparsepop/_core").glob("*.pyx"))
]
setup(ext_modules=cythonize(extensions, compiler_directives=DIRECTIVES))
