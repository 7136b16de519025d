import subprocess
import sys

from tests.support.runs import ROOT, TIMEOUT_S

UNUSED_LOOPS = """
import sys
from rppg.camera.rehearsal import rehearse
rehearse()
for name, module in list(sys.modules.items()):
    if name.startswith(("rppg.camera", "rppg.skin", "rppg.motion")):
        for key, found in vars(module).items():
            if key[0] != "_" and hasattr(found, "py_func") and not found.signatures:
                print(name, key)
"""


def test_a_rehearsal_leaves_nothing_to_compile_in_a_live_run():
    command = [sys.executable, "-c", UNUSED_LOOPS]
    assert subprocess.check_output(command, cwd=ROOT, text=True, timeout=TIMEOUT_S) == ""
