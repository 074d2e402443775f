import pytest

import copra_spark
from copra_spark import CopraError
from copra_spark.settings.detection import Settings


@pytest.mark.parametrize(
    ("given", "v"), [({}, 10), ({"v": "auto"}, 10), ({"v": 4}, 4), ({"v": "2"}, 2), ({"v": 50}, 10)]
)
def test_with_fitted_a_given_v_is_a_cap(given, v):
    assert Settings.of({"method": "fitted", **given}).v == v


@pytest.mark.parametrize(
    ("given", "method"),
    [
        *(
            (given, "fitted")
            for given in ({}, {"v": None}, {"engine": "blocks"}, {"weight": "w"}, {"tolerance": 0.1})
        ),
        *(
            (given, "paper")
            for given in ({"v": 4}, {"v": "auto"}, {"engine": "graphframes"}, {"v": 2, "levels": 1})
        ),
        *(
            ({"v": 3, **given}, "fitted")
            for given in (
                {"levels": 2},
                {"n_communities": 2},
                {"max_size": 9},
                {"known": "k"},
                {"weighting": "evened"},
            )
        ),
        ({"v": 3, "method": "guarded"}, "guarded"),
    ],
)
def test_the_method_is_fitted_unless_v_or_graphframes_alone_ask_for_the_papers(given, method):
    assert Settings.of(given).method == method


def test_the_other_methods_default_to_a_v_of_4():
    for method in ("paper", "guarded"):
        v = Settings(method=method).v
        assert (type(v), v) == (int, 4)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"method": "paper", "levels": 2}, "takes no --levels"),
        ({"engine": "graphframes", "max_size": 5}, "which --max-size needs"),
        ({"v": 2, "weight": True}, "only from a column"),
        ({"method": "fitted", "levels": 0}, "--levels must be a whole number"),
        ({"method": "fitted", "engine": "graphframes"}, "--engine blocks"),
    ],
)
def test_settings_that_do_not_go_together_are_refused(given, message):
    with pytest.raises(CopraError, match=message):
        Settings.of(given)


def test_a_sweep_refuses_fitted():
    with pytest.raises(CopraError, match="no v to sweep"):
        copra_spark.sweep("edges.csv", method="fitted")
