"""`sparsepop verify`: check a certificate in exact arithmetic."""

import argparse
import math
import sys
import warnings
from typing import Any

from sparsepop_check.claims import claim_text

from .. import power
from ..api.verification import verify
from ..compat.sources import load_problem
from ..support.display import printable
from ..support.errors import CertificateError
from .command import PROBLEM_HELP, Exit, add_command, print_json


def add_parser(commands: Any) -> None:
    summary = "check a certificate against its model in exact arithmetic"
    parser = add_command(commands, "verify", run, summary, "sparsepop verify model.gms proof.json")
    parser.add_argument("file", metavar="FILE", help=f"a MATPOWER case (.m), {PROBLEM_HELP}")
    parser.add_argument(
        "certificate", metavar="CERTIFICATE", help="as `sparsepop solve --certificate` saves it"
    )


def run(arguments: argparse.Namespace) -> int:
    is_case = arguments.file.lower().endswith(".m")
    problem = power.problem(power.read_case(arguments.file)) if is_case else load_problem(arguments.file)
    record: dict[str, Any] = {"problem": arguments.file, "maximize": problem.maximize}
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            bound = verify(problem, arguments.certificate)
    except CertificateError as error:
        record |= {"verified": False, "reason": str(error)}
        text = f"rejected: {printable(str(error))}"
    else:
        is_infeasible = bound == (-math.inf if problem.maximize else math.inf)
        record |= {"verified": True, "bound": bound, "infeasible": is_infeasible}
        text = f"verified: {claim_text(problem.maximize, bound)}"
        for warning in caught:
            record["warning"] = str(warning.message)
            print(f"warning: {warning.message}", file=sys.stderr)
    if arguments.json:
        print_json(record)
    else:
        print(text)
    return Exit.ANSWER if record["verified"] else Exit.FAILURE
