"""Run the benchmarks, and write their tables into doc/benchmarks.md.

Each script prints Markdown. It replaces what stands between `<!-- NAME -->` and `<!-- end -->` in the page.
"""

import argparse
import os
import platform
import re
import subprocess
import sys
import time
from pathlib import Path

import psutil

from sparsepop.formats.files import whole_file

ROOT = Path(__file__).resolve().parents[1]
MODELS = "$MODELS"
CHAINS = "rosenbrock:{0} broyden_tridiagonal:{0} chained_wood:{0} chained_singular:{0}"
VERSUS = f"versus_scip.py --jobs 2 --library {MODELS}/library"
COMMANDS = {
    "versions": "versions.py",
    "minlplib": f"{VERSUS} minlplib --gap 1e-4 --picture doc/pictures/profile.png",
    "versus_scip": f"{VERSUS} small medium large integer algebraic transcendental boxqp --seconds 3",
    "parts": f"parts.py {MODELS}/library/minlplib {MODELS}/library/plant --jobs 2",
    "tree": "tree.py",
    "power": f"power.py {MODELS}/power --buses 1000 10000 --gap 0.0075 --seconds 300",
    "projection": "projection.py 15 20 --seconds 8",
    "projection_large": "projection.py 40 60 --ways solve --seconds 80",
    "sos": "sos.py --chain 5 5 --chain 7 7 --chain 200 1 --seconds 15",
    "verification": "verification.py --nodes 10000",
    "local_solver": f"local_solver.py {MODELS}/library/large",
    "solvers": f"solvers.py --seconds 20 {CHAINS.format(1000)} broyden_banded:10",
    "solvers_large": f"solvers.py {CHAINS.format(10_000)} chained_wood:100000 --solvers builtin",
    "factorization": "factorization.py",
    "reduction": "reduction.py --variables 1000 4000 16000",
    "conversion": "conversion.py --python-up-to 1000",
    "modelling": "modelling.py --repeats 2",
    "reading": "reading.py",
    "elimination": "elimination.py",
    "term_sparsity": "term_sparsity.py",
    "least_squares": "least_squares.py --sizes 30 100",
    "localization": "localization.py --seeds 3 --large",
}


def block(name: str) -> re.Pattern[str]:
    return re.compile(rf"(?<=^<!-- {name} -->\n)(?:(?!^<!-- ).)*(?=^<!-- end -->$)", re.MULTILINE | re.DOTALL)


def machine() -> str:
    listing = Path("/proc/cpuinfo")
    named = re.search(r"^model name\s*: (.*)", listing.read_text() if listing.exists() else "", re.MULTILINE)
    processor = named[1].strip() if named else platform.processor() or platform.machine()
    return f"{psutil.cpu_count()} cores of {processor} with {psutil.virtual_memory().total / 2**30:.0f} GB"


def output_of(command: str, models: Path | None) -> str | None:
    """What the script prints, which is also shown as it comes. None if it fails."""
    script, *words = (word.replace(MODELS, str(models)) for word in command.split())
    call = [sys.executable, str(ROOT / "benchmarks" / script), *words]
    lines = []
    environment = os.environ | {"PYTHONUNBUFFERED": "1", "PYTHONUTF8": "1"}
    with subprocess.Popen(call, cwd=ROOT, env=environment, stdout=subprocess.PIPE, encoding="utf-8") as run:
        for line in run.stdout or ():
            print(line, end="", flush=True)
            lines.append(line)
    text = "".join(lines).strip()
    if run.returncode or not text:
        return None
    return text.replace(str(models), MODELS) if models else text


def renew(page: Path, name: str, models: Path | None) -> bool:
    """A script that fails leaves its old table in place."""
    started, command = time.monotonic(), COMMANDS[name]
    print(f"\n## {name}\n", flush=True)
    if (table := output_of(command, models)) is None:
        return False
    source = "" if name == "versions" else f"From `python benchmarks/{command}`, on {machine()}.\n\n"
    text = block(name).sub(lambda _: f"\n{table}\n\n{source}", page.read_text(encoding="utf-8"))
    with whole_file(page) as file:
        file.write(text)
    print(f"\n{name} took {time.monotonic() - started:.0f} s.")
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(COMMANDS)} (default: all)")
    parser.add_argument("--models", type=Path, help="the folder of outside models, as the page describes it")
    parser.add_argument("--page", type=Path, default=ROOT / "doc" / "benchmarks.md")
    arguments = parser.parse_args()
    names, models = arguments.names or list(COMMANDS), arguments.models and arguments.models.resolve()
    if models and not models.is_dir():
        parser.error(f"{models} is not a folder")
    for name in names:
        if name not in COMMANDS:
            parser.error(f"there is no benchmark {name!r}; choose among {', '.join(COMMANDS)}")
        if not block(name).search(arguments.page.read_text(encoding="utf-8")):
            parser.error(f"{arguments.page} lacks the lines <!-- {name} --> and <!-- end -->")
    skipped = [name for name in names if MODELS in COMMANDS[name] and not models]
    failed = [name for name in names if name not in skipped and not renew(arguments.page, name, models)]
    if skipped:
        print(f"\nSkipped, as they need MODELS: {', '.join(skipped)}.")
    if failed:
        sys.exit(f"Failed, and left as they were: {', '.join(failed)}.")


if __name__ == "__main__":
    main()
