"""The settings as keywords, for type checkers and editors. A test holds these to the declarations."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias, TypedDict

if TYPE_CHECKING:
    from copra_spark.result import ResultData

Path: TypeAlias = "str | os.PathLike[str]"


class ReadKeywords(TypedDict, total=False):
    src: str | int | None
    dst: str | int | Sequence[str | int] | None
    weight: str | int | Literal[False] | None
    vertices: object
    bipartite: bool | None
    modes: object
    skip_bad_rows: bool
    input_format: str | None
    header: bool | str | None
    delimiter: str | None
    hashtags: bool
    decimal: str | None
    encoding: str | None
    sheet: str | None
    where: str | None


class _RunKeywords(ReadKeywords, total=False):
    method: Literal["fitted", "guarded", "paper"] | None
    weighting: Literal["auto", "given", "evened", "sharpened"]
    seed: int
    repeats: int
    simplify: bool
    engine: str
    partitions: int | None
    max_iterations: int | None
    tolerance: float | None
    checkpoint_dir: Path | None
    checkpoint_seconds: float | None
    config: Path | None
    quiet: bool
    verbose: bool


class SweepKeywords(_RunKeywords, total=False):
    v: float | str | Iterable[float]


class DetectKeywords(_RunKeywords, total=False):
    v: float | Literal["auto"] | None
    n_communities: int | Literal["auto"] | None
    max_size: int | None
    known: object
    levels: int
    previous: ResultData | Path | None
    warm_start: bool
    allow_shrinking: bool
    output: Path | None
    format: str
    overwrite: bool
