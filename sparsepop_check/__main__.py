"""`python -m sparsepop_check model.json proof.json` exits with 0 only if the certificate proves its claim."""

import argparse
import sys

from . import sos
from .claims import check, claim_text
from .exact import Rejected
from .files import CERTIFICATE, SOS_CERTIFICATE, SOS_STATEMENT, STATEMENT, VERSIONS, Unreadable, read


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "python -m sparsepop_check", description="Check a proof, with no solver."
    )
    parser.add_argument("statement", help="the problem, as sparsepop.write_statement saves it")
    parser.add_argument("certificate", help="the proof, as Result.save_certificate saves it")
    given = parser.parse_args(arguments)
    try:
        statement = read(given.statement, STATEMENT)
        if statement["format"] == SOS_STATEMENT:
            print(f"proved: {sos.check(statement, read(given.certificate, SOS_CERTIFICATE))[1]}")
            return 0
        certificate = read(given.certificate, CERTIFICATE)
        if certificate["version"] < VERSIONS[CERTIFICATE]:
            raise Unreadable(f"{given.certificate}: this older version is checked by `sparsepop verify`")
        bound = check(statement, certificate)
    except Unreadable as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except Rejected as error:
        print(f"rejected: {error}")
        return 1
    print(f"proved: {claim_text(statement['maximize'], bound)}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
