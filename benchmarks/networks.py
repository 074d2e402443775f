"""The public graphs, from the folder that COPRA_NETWORKS names."""

import os
from pathlib import Path

import pandas as pd

from copra_spark import CopraError


def path_of(*names: str) -> Path:
    """The first of these files that is there."""
    folder = os.environ.get("COPRA_NETWORKS")
    for name in names:
        if folder and (Path(folder) / name).is_file():
            return Path(folder) / name
    raise CopraError(
        f"Set COPRA_NETWORKS to a folder that holds {' or '.join(names)}. benchmarks/README.md says where to get it."
    )


def edges_of(name: str) -> pd.DataFrame:
    """`src` and `dst`, and `weight` if the file has a third column."""
    path = path_of(f"{name}.txt", f"{name}.parquet")
    if path.suffix == ".parquet":
        return pd.read_parquet(path)
    return pd.read_csv(path, sep=r"\s+", header=None).rename(columns={0: "src", 1: "dst", 2: "weight"})


def truth_of(name: str) -> pd.DataFrame:
    lines = path_of(f"{name}.truth.txt").read_text().splitlines()
    rows = [(int(member), community) for community, line in enumerate(lines) for member in line.split()]
    return pd.DataFrame(rows, columns=["id", "community"])


def southern_women() -> pd.DataFrame:
    return pd.read_csv(path_of("southern-women.csv"), header=0, names=["src", "dst"])
