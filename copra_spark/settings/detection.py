"""The settings of `detect`."""

from dataclasses import dataclass
from typing import Any

from copra_spark.errors import CopraError
from copra_spark.method import FITTED_V, READINGS, Rules
from copra_spark.settings.options import Parser, flag_of, number, one_of, setting, source, switch, text, whole
from copra_spark.settings.reading import ReadSettings

MAX_V = 1000
_CHOOSING_FITTED = ("n_communities", "max_size", "known")


class _NotGiven(int):
    """A default that can be told from the same number when a user gives it."""


class _NotNamed(str):
    """The same for a word."""


def or_auto(parse: Parser[float]) -> Parser[float | str]:
    def parse_or_auto(value: object) -> float | str:
        try:
            return "auto" if isinstance(value, str) and value == "auto" else parse(value)
        except ValueError as expected:
            raise ValueError(f"{expected}, or auto") from None

    return parse_or_auto


@dataclass(frozen=True, kw_only=True)
class Settings(ReadSettings):
    v: Any = setting(
        _NotGiven(4),
        or_auto(number(1, MAX_V)),
        "the most communities that a vertex may be in, or auto; fitted needs none",
        "V",
    )
    seed: int = setting(0, whole(-(2**62), 2**62), "one graph and one seed give one result", "N")
    repeats: int = setting(1, whole(1, 100_000), "run this many seeds and keep the best cover", "R")
    method: str = setting(
        _NotNamed("paper"),
        one_of("fitted", "guarded", "paper"),
        "fitted gives the best communities, with nothing to tune; paper is COPRA as published",
        "fitted|guarded|paper",
    )
    weighting: str = setting(
        "auto",
        one_of("auto", *READINGS),
        "how fitted reads the weights: given suits even ones, evened suits counts, and sharpened similarities",
        "auto|given|evened|sharpened",
    )
    n_communities: int | str | None = setting(
        None, or_auto(whole(1, 10**12)), "find exactly K communities, or with auto a few large ones", "K"
    )
    max_size: int | None = setting(None, whole(1, 10**12), "cut up any community of more than N members", "N")
    known: object = setting(None, source, "a table of id and group: each group becomes one community", "FILE")
    levels: int = setting(1, whole(1, 100), "with fitted, also group the communities, up to N levels", "N")
    simplify: bool = setting(False, switch, "leave no community inside another")
    engine: str = setting(
        "auto",
        one_of("auto", "local", "blocks", "graphframes"),
        "where the work is done; all engines give the same result",
        "auto|local|blocks|graphframes",
    )
    partitions: int | None = setting(
        None, whole(1, 100_000), "how many parts a Spark engine cuts the graph into; chosen for you", "N"
    )
    max_iterations: int | None = setting(None, whole(1), "end after this many supersteps", "N")
    tolerance: float | None = setting(
        None, number(0, 1), "stop once at most this share of the vertices changes communities", "T"
    )
    previous: object = setting(None, source, "an earlier result, whose community numbers are kept", "OUT")
    warm_start: bool = setting(
        False, switch, "start from --previous; fitted then works only where the graph changed"
    )
    checkpoint_dir: str | None = setting(None, text, "save progress here, and resume from it", "DIR")
    checkpoint_seconds: float | None = setting(
        None, number(0, 86_400), "the time between checkpoints; by default they take a tenth of the run", "S"
    )
    output: str | None = setting(None, text, "the result folder, or table:NAME", "OUT")
    format: str = setting(
        "parquet", one_of("parquet", "csv", "delta", "text"), "the result's format", "parquet|csv|delta|text"
    )
    overwrite: bool = setting(False, switch, "replace an earlier result at OUT")
    quiet: bool = setting(False, switch, "print only warnings")
    verbose: bool = setting(False, switch, "print a line for every superstep")

    def __post_init__(self) -> None:
        v_given = not isinstance(self.v, _NotGiven)
        for_fitted = [flag_of(name) for name in _CHOOSING_FITTED if getattr(self, name) is not None]
        if isinstance(self.method, _NotNamed):
            object.__setattr__(self, "method", "fitted" if for_fitted else str(self.method))
        super().__post_init__()
        if self.method == "fitted":
            object.__setattr__(self, "v", min(self.v, FITTED_V) if v_given and self.v != "auto" else FITTED_V)
            if self.engine == "graphframes":
                raise CopraError(
                    "--engine graphframes does not run --method fitted. Use --engine blocks, which runs it on Spark."
                )
        elif for_fitted:
            raise CopraError(
                f"--method {self.method} takes no {for_fitted[0]}. Use --method fitted, or name no method."
            )
        elif self.levels > 1:
            raise CopraError(
                f"--method {self.method} finds one level only. For --levels, add --method fitted."
            )
        if READINGS.get(self.weighting) and self.method != "fitted":
            raise CopraError(
                f"--method {self.method} takes weights as they are given. "
                f"For --weighting {self.weighting}, add --method fitted."
            )
        if READINGS.get(self.weighting) and self.weight is None:
            raise CopraError(f"--weighting {self.weighting} needs weights. Name their column with --weight.")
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

    @property
    def rules(self) -> Rules:
        """Each trial settles what is `auto` in them, and takes its own seed."""
        return Rules(**{name: getattr(self, name) for name in Rules._fields if hasattr(self, name)})
