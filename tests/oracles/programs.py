"""Command oracles that misbehave on purpose, and checks that none is left running."""

import sys
import time

import psutil

from tests.oracles.support import TYPES

# Guesses the state. `fault` runs before each answer, and may change it.
PROGRAM = """
import json, os, subprocess, sys, time
def note(pid): open(os.path.join({folder!r}, f"{{pid}}.pid"), "w").close()
def spawn(): note(subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"]).pid)
note(os.getpid())
for number, line in enumerate(sys.stdin, 1):
    belief = json.loads(line)["belief"]
    guess = int(belief[1] > belief[0])
    answer = {{"action": f"guess {{guess}}", "payoffs": [1 - guess, guess]}}
    {fault}
    print(json.dumps(answer), flush=True)
"""


def command_market(folder, fault="pass", **keys):
    """With no fault, its optimum is 0.23, and one price earns 0.2."""
    run = [sys.executable, "-S", "-c", PROGRAM.format(folder=str(folder), fault=fault)]
    return {"oracle": {"kind": "command", "run": run, **keys}, "types": TYPES}


def wait_for(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def assert_ended(folder):
    """Some program started, and each that did is gone, or dead and waiting to be reaped."""

    def ended(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    pids = [int(path.stem) for path in folder.glob("*.pid")]
    assert pids
    wait_for(lambda: all(map(ended, pids)), 5)
