"""What a later release may change of an earlier one's answers."""

import json
from pathlib import Path


def assert_resumes(folder, run):
    """`run` takes the folder of an earlier release's checkpoint. Gives its result."""
    (manifest,) = Path(folder).rglob("manifest.json")
    saved = [each["seconds"] for each in json.loads(manifest.read_text())["manifest"]["history"]]
    result = run(checkpoint_dir=folder)
    # A run that began again would have timed its first supersteps anew.
    assert [each["seconds"] for each in result.summary.history[: len(saved)]] == saved
    assert result.summary.converged
    assert not manifest.exists()
    return result


def narrowed(today, released):
    """`today` without the fields that were added since: a release may add some, and may change none."""
    if isinstance(released, dict) and isinstance(today, dict):
        return {name: narrowed(today[name], each) for name, each in released.items() if name in today}
    if isinstance(released, list) and isinstance(today, list) and len(today) == len(released):
        return [narrowed(*pair) for pair in zip(today, released, strict=True)]
    return today


# Since 0.3.0 these follow from the other settings and from the data, unless they are given.
_NOW_NONE = ("method", "v", "bipartite")


def assert_takes_the_same_calls(today, released):
    """Of two signatures. An argument may be added if it has a default, and moves no other."""
    changed = [each for each in _NOW_NONE if each in released and today[each]["default"] is None]
    released = released | {each: {**released[each], "default": None} for each in changed}
    assert {each: today.get(each) for each in released} == released
    positional = [each for each in released if released[each]["kind"] != "KEYWORD_ONLY"]
    assert list(today)[: len(positional)] == positional
    assert all(today[each]["default"] != "required" for each in today.keys() - released.keys())
