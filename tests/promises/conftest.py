import json
import shutil

import pytest

from tests.promises.calls import STORED
from tests.promises.comparing import narrowed

ANSWERS = json.loads((STORED / "answers.json").read_text(encoding="utf-8"))


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))


@pytest.fixture
def assert_as_released():
    def check(name, today, part=None):
        released = ANSWERS[name] if part is None else {each: ANSWERS[name][each] for each in part}
        assert narrowed(today, released) == released

    return check


@pytest.fixture
def answers():
    return ANSWERS
