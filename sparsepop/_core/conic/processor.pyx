"""Which builds of the vectorized kernels this processor can run."""

from importlib import import_module
from importlib.util import find_spec


cdef extern from *:
    """
    #if defined(__GNUC__) && defined(__x86_64__)
    #define HAS_AVX2 (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    #define HAS_AVX512 (HAS_AVX2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
    #else
    #define HAS_AVX2 0
    #define HAS_AVX512 0
    #endif
    """
    const bint HAS_AVX2, HAS_AVX512


def usable_builds():
    """The names of their modules, the fastest first."""
    runs = {"avx512": HAS_AVX512, "avx2": HAS_AVX2, "baseline": True}
    names = [f"sparsepop._core.conic.vectorized_{name}" for name in runs if runs[name]]
    return [name for name in names if find_spec(name)]


def fastest_build():
    if not (builds := usable_builds()):
        raise ImportError(
            "sparsepop's kernels were built for another processor; run `make clean`, and then make again "
            "here or with SPARSEPOP_NATIVE=0"
        )
    return import_module(builds[0])
