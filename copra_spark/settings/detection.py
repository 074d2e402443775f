"""The settings of `detect`."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from copra_spark.errors import CopraError
from copra_spark.method import FITTED_V, READINGS, Rules
from copra_spark.settings.options import (
    Parser,
    Task,
    Trait,
    flag_of,
    is_given,
    number,
    one_of,
    setting,
    source,
    switch,
    text,
    whole,
)
from copra_spark.settings.reading import ReadSettings

MAX_V = 1000
PAPER_V = 4
_tuning, _place, _scheduled = (
    partial(setting, task=each) for each in (Task.TUNING, Task.PLACE, Task.SCHEDULED)
)


def or_auto(parse: Parser[float]) -> Parser[float | str]:
    def parse_or_auto(value: object) -> float | str:
        try:
            return "auto" if isinstance(value, str) and value == "auto" else parse(value)
        except ValueError as expected:
            raise ValueError(f"{expected}, or auto") from None

    return parse_or_auto


@dataclass(frozen=True, kw_only=True)
class Settings(ReadSettings):
    output: str | None = setting(None, text, "the result folder, or table:NAME", "OUT", traits=Trait.COVER)
    v: Any = _tuning(
        None,
        or_auto(number(1, MAX_V)),
        "the most communities that a vertex may be in, or auto; with no --method, it means the paper's",
        "V",
        traits=Trait.RESULT,
    )
    seed: int = _tuning(0, whole(-(2**62), 2**62), "one graph and one seed give one result", "N")
    repeats: int = _tuning(
        1, whole(1, 100_000), "run this many seeds and keep the best cover", "R", traits=Trait.RECORDED
    )
    method: str = setting(
        None,
        one_of("fitted", "guarded", "paper"),
        "fitted is the default, and has nothing to tune; paper is COPRA as published",
        "fitted|guarded|paper",
        traits=Trait.RESULT,
    )
    weighting: str = _tuning(
        "auto",
        one_of("auto", *READINGS),
        "how fitted reads the weights: given suits even ones, evened suits counts, and sharpened similarities",
        "auto|given|evened|sharpened",
    )
    n_communities: int | str | None = setting(
        None,
        or_auto(whole(1, 10**12)),
        "find exactly K communities, or with auto a few large ones",
        "K",
        traits=Trait.RESULT | Trait.COVER | Trait.FITTED,
    )
    max_size: int | None = setting(
        None,
        whole(1, 10**12),
        "cut up any community of more than N members",
        "N",
        traits=Trait.RESULT | Trait.COVER | Trait.FITTED,
    )
    known: object = setting(
        None,
        source,
        "a table of id and group: each group becomes one community",
        "FILE",
        traits=Trait.COVER | Trait.FITTED,
    )
    levels: int = setting(
        1,
        whole(1, 100),
        "also group the communities, up to N levels",
        "N",
        traits=Trait.RECORDED | Trait.COVER | Trait.FITTED,
    )
    simplify: bool = _tuning(
        False, switch, "leave no community inside another", traits=Trait.RESULT | Trait.RECORDED
    )
    engine: str = _place(
        "auto",
        one_of("auto", "local", "blocks", "graphframes"),
        "where the work is done; all engines give the same result",
        "auto|local|blocks|graphframes",
    )
    partitions: int | None = _place(
        None, whole(1, 100_000), "how many parts a Spark engine cuts the graph into; chosen for you", "N"
    )
    max_iterations: int | None = _tuning(None, whole(1), "end after this many supersteps", "N")
    tolerance: float | None = _tuning(
        None, number(0, 1), "stop once at most this share of the vertices changes communities", "T"
    )
    previous: object = _scheduled(
        None, source, "an earlier result, whose community numbers are kept", "OUT", traits=Trait.COVER
    )
    warm_start: bool = _scheduled(
        False,
        switch,
        "start from --previous; fitted then works only where the graph changed",
        traits=Trait.COVER,
    )
    allow_shrinking: bool = _scheduled(
        False, switch, "replace --previous even if over half of its vertices are gone", traits=Trait.COVER
    )
    checkpoint_dir: str | None = _scheduled(None, text, "save progress here, and resume from it", "DIR")
    checkpoint_seconds: float | None = _scheduled(
        None, number(0, 86_400), "the time between checkpoints; by default they take a tenth of the run", "S"
    )
    format: str = setting(
        "parquet",
        one_of("parquet", "csv", "delta", "text"),
        "the result's format",
        "parquet|csv|delta|text",
        traits=Trait.COVER,
    )
    overwrite: bool = setting(False, switch, "replace an earlier result at OUT", traits=Trait.COVER)
    quiet: bool = setting(False, switch, "print only warnings")
    verbose: bool = setting(False, switch, "print a line for every superstep")

    def __post_init__(self) -> None:
        super().__post_init__()
        for_fitted = self._for_fitted()
        if self.method is None:
            published = not for_fitted and (self.v is not None or self.engine == "graphframes")
            object.__setattr__(self, "method", "paper" if published else "fitted")
        if self.method == "fitted":
            object.__setattr__(self, "v", FITTED_V if self.v in (None, "auto") else min(self.v, FITTED_V))
            object.__setattr__(self, "weight", True if self.weight is None else self.weight)
            if self.engine == "graphframes":
                needed = f", which {for_fitted[0]} needs" if for_fitted else ""
                raise CopraError(
                    f"--engine graphframes does not run --method fitted{needed}. "
                    "Use --engine blocks, which runs it on Spark."
                )
        elif for_fitted:
            raise CopraError(
                f"--method {self.method} takes no {for_fitted[0]}. Use --method fitted, or name no method."
            )
        elif self.weight is True:
            raise CopraError(
                f"--method {self.method} takes weights only from a column. Name it with --weight."
            )
        elif self.v is None:
            object.__setattr__(self, "v", PAPER_V)
        if self.known is not None and self.max_size is not None:
            raise CopraError(
                "--known keeps each group whole, and --max-size may have to cut one. Keep one of the two."
            )
        if self.warm_start and self.previous is None:
            raise CopraError("--warm-start needs an earlier result to start from. Add --previous OUT.")
        if self.quiet and self.verbose:
            raise CopraError("--quiet and --verbose exclude each other. Keep one.")
        if self.method == "guarded":
            object.__setattr__(self, "simplify", True)

    def _for_fitted(self) -> list[str]:
        """The flags that were given and that only the fitted method has."""
        values = {name: (getattr(self, name), getattr(Settings, name)) for name in self.names(Trait.FITTED)}
        given = [flag_of(name) for name, (value, default) in values.items() if is_given(value, default)]
        return given + [f"--weighting {self.weighting}"] * bool(READINGS.get(self.weighting))

    @property
    def rules(self) -> Rules:
        """Each trial settles what is `auto` in them, and takes its own seed."""
        return Rules(**{name: getattr(self, name) for name in Rules._fields if hasattr(self, name)})
