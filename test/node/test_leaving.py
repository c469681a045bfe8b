import sys

import pytest

PROGRAM = """
import ctypes
from glmb_ros.node import leaving

leaving.GRACE_SECONDS = 0.1
try:
    with leaving.last_work():
        print("the result")
        {work}
finally:
    ctypes.PyDLL(None).sleep(3600)  # This holds the GIL.
"""


@pytest.mark.parametrize(("work", "status"), [("pass", 0), ("raise KeyboardInterrupt", 0), ("raise OSError", 1)])
def test_a_clean_up_that_hangs_loses_neither_the_output_nor_the_status(start, work, status):
    program = start(sys.executable, "-c", PROGRAM.format(work=work))
    assert program.status() == status
    assert program.output == "the result\n"
