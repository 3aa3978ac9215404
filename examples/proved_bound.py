"""Prove a lower bound on the six-hump camel function, save the proof, and check it in exact arithmetic.

The check uses no solver, and rounds only in the safe direction. With the model's statement, anyone can repeat
it without sparsepop's search.
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import sparsepop as sp

x, y = sp.variables("x", 2, lower=-3, upper=3)  # a proof needs finite bounds
camel = 4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4
problem = sp.Problem(camel)

result = sp.solve(problem)
print(result)
assert result.proved
assert len(result.minimizers) == 2

with TemporaryDirectory() as folder:
    proof = Path(folder) / "proof.json"
    result.save_certificate(proof)

    bound = sp.verify(problem, proof)
    print(f"\nVerified: the function is at least {bound} on the whole box.")
    assert -1.03163 < bound <= -1.0316284534898  # the minimum

    sp.write_statement(problem, model := Path(folder) / "model.json")
    subprocess.run([sys.executable, "-m", "sparsepop_check", model, proof], check=True)

    try:
        sp.verify(sp.Problem(camel - 0.001), proof)
    except sp.CertificateError as error:
        print(f"For a function that is a little lower, it is rejected: {error}.")
    else:
        raise AssertionError("a false proof was accepted")
