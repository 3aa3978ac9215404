"""The pool behind `--jobs` ends, whatever its workers are doing."""

import subprocess
import sys

HALF_SENT = """
import os, pathlib, sys, time
from sparsepop.cli.executors import processes

def send_half(mark):
    os.write(sys._getframe(1).f_locals["result_queue"]._writer.fileno(), (1000).to_bytes(4, "big"))
    mark.touch()
    time.sleep(60)

if __name__ == "__main__":
    with processes(1) as pool:
        future = pool.submit(send_half, mark := pathlib.Path(__file__).with_name("sent"))
        while not (mark.exists() or future.done()):
            time.sleep(0.01)
        time.sleep(0.1)
    print(mark.exists())
"""


def test_a_worker_that_is_stopped_within_its_answer_does_not_hang_the_pool(tmp_path):
    (script := tmp_path / "half_sent.py").write_text(HALF_SENT)
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=30, check=True)
    assert (run.stdout, run.stderr) == ("True\n", "")
