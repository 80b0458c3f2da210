"""Runs the Graphviz inside pygraphviz in a process of its own, where it can be stopped and can crash alone."""

from __future__ import annotations

import subprocess
import sys

from netftp.errors import NetftpError

SECONDS_ALLOWED = 20.0

_PROGRAM = """
import sys, pygraphviz
engine, format, *settings = sys.argv[1:]
graph = pygraphviz.AGraph(string=sys.stdin.buffer.read().decode())
graph.graph_attr.update(setting.split("=") for setting in settings)
sys.stdout.buffer.write(graph.draw(format=format, prog=engine))
"""
_BITMAP = ("dpi=130", "size=45,45")  # at most 45 inches a side, so that no bitmap outgrows the memory
_PLAINER = ("splines=line", "mclimit=0.1", "nslimit=1", "nslimit1=1", "newrank=true")


def render(dot: str, engine: str, format: str) -> bytes:
    """The picture; with straight lines and less care if the first try fails or takes too long."""
    command = [sys.executable, "-P", "-c", _PROGRAM, engine, format, *(_BITMAP if format == "png" else ())]
    for settings in ((), _PLAINER):
        try:
            done = subprocess.run(
                [*command, *settings], input=dot.encode(), capture_output=True, timeout=SECONDS_ALLOWED, check=False
            )
        except subprocess.TimeoutExpired:
            cause = "it took too long"
            continue
        if done.returncode == 0 and done.stdout:
            return done.stdout
        cause = (done.stderr.decode(errors="replace").strip() or f"exit code {done.returncode}").splitlines()[-1]
    raise NetftpError(f"Graphviz could not draw this ({cause}); draw less with --focus, or write a .dot file")
