import inspect
from dataclasses import fields

import pytest

import copra_spark
from copra_spark.result import RunFigures, Summary
from copra_spark.settings.detection import Settings
from copra_spark.settings.keywords import DetectKeywords, ReadKeywords, SweepKeywords
from copra_spark.settings.options import Trait
from copra_spark.settings.reading import ReadSettings


@pytest.mark.parametrize(("typed", "function"), [(DetectKeywords, "detect"), (SweepKeywords, "sweep")])
def test_the_typed_keywords_are_the_declared_settings(typed, function):
    _, *declared = inspect.signature(getattr(copra_spark, function)).parameters
    assert sorted(typed.__annotations__) == sorted(declared)


def test_the_typed_keywords_for_reading_are_the_declared_settings():
    assert sorted(ReadKeywords.__annotations__) == sorted(each.name for each in fields(ReadSettings))


def test_a_summary_declares_each_setting_that_it_records():
    declared = {*Summary.__annotations__, *RunFigures.__annotations__}
    assert declared >= {*Settings.names(Trait.RECORDED | Trait.RESULT | Trait.GRAPH)}
