"""Compile the Cython kernels.

SPARSEPOP_CHECKED=1 turns bounds checks on, and SPARSEPOP_SERIAL=1 leaves OpenMP out. SPARSEPOP_NATIVE=1
builds the vectorized kernels for this processor alone, and not once for each instruction set.
"""

import os
import sysconfig
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

CORE = Path("sparsepop/_core")
CHECKED = os.environ.get("SPARSEPOP_CHECKED") == "1"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    # Nothing inspects or pickles a kernel, and the code for that is slow to compile.
    "binding": False,
    "auto_pickle": False,
}
# Cython's own code for memoryviews, which would otherwise be most of every module.
SHARED = "sparsepop._core.cython_shared"
# Built only where the compiler has them, and loaded only where the processor does (processor.pyx).
INSTRUCTION_SETS = {
    "vectorized_avx2": ["-mavx2", "-mfma"],
    "vectorized_avx512": ["-mavx2", "-mfma", "-mavx512f", "-mavx512dq"],
}
OPENMP_PROGRAM = "#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n"
EMPTY_PROGRAM = "int main(void) { return 0; }\n"


class BuildKernels(build_ext):
    def build_extensions(self) -> None:
        is_msvc = self.compiler.compiler_type == "msvc"
        openmp = ["/openmp" if is_msvc else "-fopenmp"]
        if os.environ.get("SPARSEPOP_SERIAL") == "1" or not self.accepts(openmp, OPENMP_PROGRAM):
            openmp = []
        self.extensions = [extension for extension in self.extensions if self.can_build(extension)]
        for extension in self.extensions:
            name = Path(extension.sources[0]).stem
            if not is_msvc:
                extension.extra_compile_args = gcc_flags(name)
            if name.startswith("vectorized") or name == "products":
                extension.extra_compile_args += openmp
                extension.extra_link_args = [] if is_msvc else openmp
        super().build_extensions()

    def can_build(self, extension: Extension) -> bool:
        flags = INSTRUCTION_SETS.get(Path(extension.sources[0]).stem)
        return not flags or (
            sysconfig.get_platform().endswith("x86_64") and self.accepts(flags, EMPTY_PROGRAM)
        )

    def accepts(self, flags: list[str], program: str) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(program)
            try:
                objects = self.compiler.compile([str(source)], output_dir=folder, extra_postargs=flags)
                self.compiler.link_executable(objects, "probe", output_dir=folder, extra_postargs=flags)
            except (CompileError, LinkError):
                return False
        return True


def gcc_flags(name: str) -> list[str]:
    if name.startswith("vectorized"):
        return ["-O3", "-g0", "-ffp-contract=fast", "-fno-math-errno", *INSTRUCTION_SETS.get(name, [])]
    if name == "cython_shared":  # it holds no loop of ours
        return ["-O2", "-g0"]
    # The other kernels agree with their twins to the last bit, which a fused multiply-add would spoil.
    return ["-O3", "-g0", "-ffp-contract=off"]


def needless_builds() -> set[str]:
    """All but the best for this processor, if it is known and has one of the wider instruction sets."""
    processor = Path("/proc/cpuinfo")
    if os.environ.get("SPARSEPOP_NATIVE") != "1" or not processor.exists():
        return set()
    features = {f"-m{word}" for word in processor.read_text().split()}
    usable = [name for name, flags in INSTRUCTION_SETS.items() if features.issuperset(flags)]
    return {"vectorized_baseline", *INSTRUCTION_SETS} - {usable[-1]} if usable else set()


needless = needless_builds()
extensions = [Extension(SHARED, [(CORE / "cython_shared.c").as_posix()])] + [
    Extension(".".join(source.with_suffix("").parts), [source.as_posix()], include_dirs=[str(source.parent)])
    for source in sorted(CORE.glob("*/*.pyx"))
    if source.stem not in needless
]
setup(
    ext_modules=cythonize(extensions, compiler_directives=DIRECTIVES, shared_utility_qualified_name=SHARED),
    cmdclass={"build_ext": BuildKernels},
    options={"build_ext": {"parallel": os.cpu_count()}},
)
