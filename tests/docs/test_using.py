"""The example on the page about using a result runs."""

from tests import parts
from tests.docs.pages import follow


def test_the_example_places_the_new_vertex(tmp_path):
    text = (parts.ROOT / "docs/using.md").read_text(encoding="utf-8")
    check = "```python\nprint(len(result.assign(new_rows).dropna()), features.shape[0])\n```\n```text\n1 77\n```\n"
    follow(text + check, tmp_path)
