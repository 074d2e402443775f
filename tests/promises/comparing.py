"""What a later release may change of an earlier one's answers."""


def narrowed(today, released):
    """`today` without the fields that were added since: a release may add some, and may change none."""
    if isinstance(released, dict) and isinstance(today, dict):
        return {name: narrowed(today[name], each) for name, each in released.items() if name in today}
    if isinstance(released, list) and isinstance(today, list) and len(today) == len(released):
        return [narrowed(*pair) for pair in zip(today, released, strict=True)]
    return today


def assert_takes_the_same_calls(today, released):
    """Of two signatures. An argument may be added if it has a default, and moves no other."""
    assert {each: today.get(each) for each in released} == released
    positional = [each for each in released if released[each]["kind"] != "KEYWORD_ONLY"]
    assert list(today)[: len(positional)] == positional
    assert all(today[each]["default"] != "required" for each in today.keys() - released.keys())
