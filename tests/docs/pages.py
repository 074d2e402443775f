"""Runs the examples of a page as a reader would: in processes of their own, from a copy of the clone's files.

A block marked `sh` or `python` is run. A block marked `text` shows lines that the code before it prints.
"""

import os
import re
import shutil
import subprocess
import sys
from itertools import groupby
from pathlib import Path

from tests.parts import ROOT
from tests.production.processes import QUICK_COMPILER

RUNNERS = {"sh": ["bash", "-e", "-c"], "python": [sys.executable, "-c"]}


def examples(text):
    """Each example's language, its code and the lines that it is shown to print."""
    found = []
    for language, body in re.findall(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language in RUNNERS:
            found.append((language, body, []))
        elif language == "text":
            found[-1][2].extend(line.strip() for line in body.splitlines() if line != "...")
    return found


def follow(text, folder):
    """Python examples in a row share one interpreter."""
    for name in ("examples", "jobs", "conf"):
        shutil.copytree(ROOT / name, folder / name)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for language, in_a_row in groupby(examples(text), key=lambda example: example[0]):
        _, bodies, shown = zip(*in_a_row, strict=True)
        run = subprocess.run(
            [*RUNNERS[language], "".join(bodies)],
            cwd=folder,
            env={**os.environ, "PATH": path, "JAVA_TOOL_OPTIONS": QUICK_COMPILER},
            capture_output=True,
            encoding="utf-8",
        )
        assert run.returncode == 0, run.stderr
        printed = (line.strip() for line in run.stdout.splitlines())
        for line in (line for lines in shown for line in lines):
            assert line in printed, f"The page shows {line!r}, but its code prints:\n{run.stdout}"
