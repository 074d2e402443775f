"""Runs a notebook's cells in turn, with a real session and a stand-in for Databricks' widgets and display.

python run_notebook.py NOTEBOOK NAME=VALUE...
"""

import sys
from pathlib import Path
from types import SimpleNamespace

from copra_spark.fs import locks
from copra_spark.spark.session import get_session


class Widgets:
    def __init__(self, given):
        self.given, self.values = given, {}

    def text(self, name, default, label):
        self.values[name] = self.given.pop(name, default)

    def dropdown(self, name, default, choices, label):
        self.text(name, default, label)
        assert self.values[name] in choices

    def get(self, name):
        return self.values[name]


if __name__ == "__main__":
    locks.PATIENCE_SECONDS = 1  # for the lease of a run that the test killed
    widgets = Widgets(dict(word.split("=", 1) for word in sys.argv[2:]))
    sys.modules["databricks.sdk.runtime"] = SimpleNamespace(
        spark=get_session(),
        dbutils=SimpleNamespace(widgets=widgets),
        display=lambda frame: frame.show(),
    )
    header, _, source = Path(sys.argv[1]).read_text().partition("\n")
    assert header == "# Databricks notebook source"
    names = {}
    for cell in source.split("# COMMAND ----------"):
        exec(cell, names)
    assert not widgets.given, f"the notebook has no widgets called {list(widgets.given)}"
