"""A child process that talks in lines, and that cannot outlive this one."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from io import BufferedReader
from pathlib import Path
from typing import IO, cast

# How much of the child's standard error is kept for error messages.
STDERR_BYTES = 2_000
# How long a child may take to end by itself once its input is closed.
EXIT_SECONDS = 0.5
# Leads the child's process group, and kills it when its own input closes. That happens however
# this process ends, even by a signal that cannot be caught.
KEEPER = "import os, signal; os.read(0, 1); os.killpg(0, signal.SIGKILL)"


class Child:
    def __init__(self, arguments: Sequence[str], folder: Path) -> None:
        pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
        self._lock = threading.Lock()
        self._talking = threading.Lock()
        self._stderr = b""
        self._keeper = None
        if os.name == "posix":
            keeper = [sys.executable, "-I", "-S", "-c", KEEPER]
            self._keeper = subprocess.Popen(
                keeper, stdin=pipe, stdout=nowhere, stderr=nowhere, process_group=0
            )
        try:
            self._process = subprocess.Popen(
                arguments,
                cwd=folder,
                stdin=pipe,
                stdout=pipe,
                stderr=pipe,
                process_group=self._keeper.pid if self._keeper else None,
            )
        except BaseException:
            self._kill_group()
            raise
        self._input = cast(IO[bytes], self._process.stdin)
        self._output = cast(IO[bytes], self._process.stdout)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def exchange(self, line: bytes, limit: int) -> bytes:
        """Send a line, and read up to `limit` bytes of one that is not blank; none at the end."""
        with self._talking:
            with suppress(OSError):  # a child that has ended may still have left an answer
                self._input.write(line)
                self._input.flush()
            while (answer := self._output.readline(limit)).isspace():
                pass
            return answer

    def stderr_tail(self) -> str:
        return self._stderr.decode(errors="replace")

    def close(self) -> int | None:
        """Let the child end, then kill what is left. Its exit status, if it ended by itself."""
        if self._talking.locked():  # closing a pipe would wait for the thread that is using it
            self.kill()
            return None
        try:
            with suppress(OSError):
                self._input.close()
            return self._process.wait(EXIT_SECONDS)
        except subprocess.TimeoutExpired:
            return None
        finally:
            self.kill()
            self._output.close()

    def kill(self) -> None:
        with self._lock:
            self._kill_group()
            self._process.kill()
            self._process.wait()
        self._listener.join(EXIT_SECONDS)

    def _kill_group(self) -> None:
        if self._keeper:
            with suppress(OSError):
                os.killpg(self._keeper.pid, signal.SIGKILL)
            self._keeper.communicate()
            self._keeper = None

    def _listen(self) -> None:
        """Keep draining standard error, so that a talkative child never blocks on it."""
        with cast(BufferedReader, self._process.stderr) as stream:
            while chunk := stream.read1():
                self._stderr = (self._stderr + chunk)[-STDERR_BYTES:]
