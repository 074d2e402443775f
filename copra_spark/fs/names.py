"""Paths and patterns as text, whatever file system they are of."""

import os
import re
import uuid
from fnmatch import fnmatchcase


def join(folder: str, *names: str) -> str:
    return "/".join([os.fspath(folder).rstrip("/"), *names])


def draft_name() -> str:
    """A name for a file that is not whole yet. Spark and Arrow pass over names that begin with a dot."""
    return f".copra-draft-{uuid.uuid4().hex}"


def matches(name: str, pattern: str) -> bool:
    """Whether one name fits a pattern with `*`, `?`, `[]` and choices such as day={01,02}."""
    if not (braces := re.search(r"\{([^{}]*)\}", pattern)):
        return fnmatchcase(name, pattern)
    before, after = pattern[: braces.start()], pattern[braces.end() :]
    return any(matches(name, before + choice + after) for choice in braces[1].split(","))
