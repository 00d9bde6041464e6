"""Runs a command in a process of its own, and measures its time and memory."""

import os
import resource
import signal
import subprocess
import sys
import time
from typing import NamedTuple

INFOSELL = (sys.executable, "-m", "infosell")
ADDRESS_SPACE = 8 << 30


class Run(NamedTuple):
    status: int
    seconds: float
    megabytes: int  # the peak of resident memory
    notes: str  # standard error


def measure(*command: object, interrupt_after: float | None = None) -> Run:
    started = time.perf_counter()
    with subprocess.Popen(
        list(map(str, command)),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=_prepare,
    ) as child:
        if interrupt_after is not None:
            time.sleep(interrupt_after)
            child.send_signal(signal.SIGINT)
        notes = child.stderr.read()
        _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - started
    return Run(os.waitstatus_to_exitcode(status), seconds, usage.ru_maxrss // 1024, notes)


def _prepare() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell ignores it for jobs in the background
    resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))
