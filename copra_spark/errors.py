"""The two ways in which a run fails with a message of ours."""

from collections.abc import Iterable
from difflib import get_close_matches

_NO_DIRECTIONS = (
    " Communities are found on the undirected graph: a row joins its two ids whichever comes first, and the"
    " weights of both directions add up. Leave it out."
)


class CopraError(Exception):
    """A mistake of the user's. The message names the cause and the cure; a retry will not help."""


class RunFailure(RuntimeError):
    """A fault of the platform's, such as a lost executor. A retry may help."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that suggests the nearest known word. Empty if none is near."""
    if word.lstrip("-") in ("directed", "undirected"):
        return _NO_DIRECTIONS
    nearest = get_close_matches(word, list(known), n=1)
    return f" Did you mean {nearest[0]}?" if nearest else ""
