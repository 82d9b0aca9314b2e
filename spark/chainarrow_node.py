"""Starts chainarrow's Node processes and talks to them, on the driver and on executors.

The messages are declared in src/convert/spark/messages.ts.
"""

import contextlib
import functools
import json
import os
import shutil
import socket
import subprocess
import threading
from pathlib import Path


class NodeError(Exception):
    """Node could not be started, or ended without an answer."""


def find_node(fallback=None):
    """The path of this machine's Node. `fallback` is where the driver has it."""
    chosen = os.environ.get("CHAINARROW_NODE")
    for name in [chosen] if chosen else ["node", fallback]:
        if name and (path := shutil.which(name)):
            return path
    raise NodeError(
        f"{socket.gethostname()} has no {chosen or 'node on its PATH'}. "
        "Install Node 20 or later there, or give its path in CHAINARROW_NODE."
    )


class Node:
    """A script of the package in a Node process, with a socket for lines of JSON."""

    def __init__(self, node, home, script, args=()):
        path = Path(os.environ.get("CHAINARROW_HOME", home), "dist", script)
        if not path.is_file():
            raise NodeError(
                f"{socket.gethostname()} has no {path}. Install and build chainarrow "
                "there, or give its folder in CHAINARROW_HOME."
            )
        self._socket, theirs = socket.socketpair()
        self._lines = self._socket.makefile("rb")
        self._sending = threading.Lock()
        with theirs:
            self.process = subprocess.Popen(
                [node, path, *args],
                stdin=subprocess.DEVNULL,
                # Or Ctrl-C would reach it twice: from the terminal and from us.
                start_new_session=True,
                pass_fds=[theirs.fileno()],
                env={**os.environ, "CHAINARROW_SOCKET": str(theirs.fileno())},
            )

    def send(self, message):
        """If the process has gone, `receive` tells."""
        with self._sending, contextlib.suppress(ConnectionError):
            self._socket.sendall(json.dumps(message).encode() + b"\n")

    def receive(self):
        """The next message, or None when there will be no more."""
        try:
            line = self._lines.readline()
        except ConnectionError:
            return None
        return json.loads(line) if line.endswith(b"\n") else None


@functools.cache
def _decoder(drivers_node, home):
    """Spark keeps a Python worker from task to task, and the worker keeps its Node."""
    return Node(find_node(drivers_node), home, "spark-executor.js")


def decode(drivers_node, home, batch):
    """One Spark task: the outcomes of the batch's jobs."""
    decoder = _decoder(drivers_node, home)
    outcomes = None
    try:
        decoder.send(batch)
        outcomes = decoder.receive()
    finally:
        if outcomes is None:
            _decoder.cache_clear()
            decoder.process.kill()
    if outcomes is None:
        raise NodeError(
            f"Node on {socket.gethostname()} ended with code {decoder.process.wait()}. "
            "See the executor's log; if memory ran out, allow 1 GB for each core."
        )
    return outcomes
