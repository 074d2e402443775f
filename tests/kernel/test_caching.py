"""Compiled code outlives a process, and must not outlive the source that it was made from."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import copra_spark

PROGRAM = """
import numpy as np
from copra_spark.engines.blocks.tasks import _owners
from copra_spark.kernel.adjacency import _to_ratios
reach = _to_ratios(np.array([0, 2]), np.array([1.0, 3.0]))[1][0]
print(reach, _owners(np.array([5]), 1000)[0], len(_to_ratios.stats.cache_hits), len(_owners.stats.cache_hits))
"""


@pytest.mark.slow
def test_an_upgrade_of_another_file_compiles_a_kernel_again(tmp_path):
    package = tmp_path / "copra_spark"
    shutil.copytree(Path(copra_spark.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))

    def run():
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.run(
            command, cwd=tmp_path, check=True, capture_output=True, text=True
        ).stdout.split()

    def upgrade(file, old, new):
        (package / file).write_text((package / file).read_text().replace(old, new))

    reach, owner, *hits = run()
    assert (float(reach), hits) == (4 / 3, ["0", "0"])
    assert run() == [reach, owner, "1", "1"]

    # A constant that one kernel uses, and one of a function that the other calls.
    upgrade("method.py", "UNIT = 232_792_560", "UNIT = 10")
    upgrade("kernel/hashing.py", "0x9E3779B185EBCA87", "0x9E3779B185EBCA89")
    new_reach, new_owner, *_ = run()
    assert float(new_reach) == 1.3
    assert new_owner != owner
