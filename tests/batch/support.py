"""Entries for batches: ordinary ones, and ones that hold up or kill their worker."""

import json
import sys
import time
from contextlib import suppress

import psutil

from infosell import generate

# An oracle that says where it runs, and then never answers.
WAITS = """
import os, sys, time
if os.path.exists(sys.argv[1]):
    for line in sys.stdin:
        print('{"action": "a", "payoffs": [1, 1]}', flush=True)
else:
    with open(sys.argv[1] + ".new", "w") as file:
        file.write(f"{os.getppid()} {os.getpid()}")
    os.rename(sys.argv[1] + ".new", sys.argv[1])
    time.sleep(100)
"""


def ordinary(count):
    return [json.dumps(generate.explicit(2, 3, 2, seed)) for seed in range(count)]


def _with_oracle(*arguments):
    oracle = {"kind": "command", "run": [sys.executable, "-S", "-c", *map(str, arguments)]}
    return json.dumps({"states": ["a", "b"], "oracle": oracle, "types": [{"prior": [0.5, 0.5]}]})


def deadly():
    return _with_oracle("import os; os.kill(os.getppid(), 9)")


def waiting(flag):
    """Holds up the first worker that tries it, which `held_up` then finds."""
    return _with_oracle(WAITS, flag)


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def held_up(flag):
    until(flag.exists)
    return psutil.Process(int(flag.read_text().split()[0]))


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def write_lines(path, lines):
    path.write_text("".join(line + "\n" for line in lines))
    return path


def records(text):
    return [json.loads(line) for line in text.splitlines()]
