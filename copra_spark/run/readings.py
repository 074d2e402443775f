"""`--weighting auto`: which readings of the weights are tried."""

from copra_spark.engines.protocols import Engine, Fitting, GraphFacts
from copra_spark.errors import CopraError
from copra_spark.method import DENSE, EVEN, READINGS, Rules
from copra_spark.tables.kinds import Table


def first_reading(engine: Engine[Table], rules: Rules) -> str:
    if READINGS.get(rules.weighting) and engine.facts.edges and not engine.facts.weighted:
        raise CopraError(f"--weighting {rules.weighting} needs weights. Name their column with --weight.")
    if not (engine.facts.weighted and rules.method == "fitted" and isinstance(engine, Fitting)):
        return "given"
    if rules.weighting != "auto":
        return rules.weighting
    return "given" if engine.evenness() >= EVEN else "evened"


def further_readings(facts: GraphFacts, asked: Rules, first: str, edges_beat_chance: bool) -> list[str]:
    """Those that may do better than a finished run of the first, whose edges alone beat chance or do not."""
    if not (facts.weighted and asked.method == "fitted" and asked.weighting == "auto"):
        return []
    linked = facts.vertices - facts.isolated
    # A tree's communities never pay for their names, however its weights are read.
    doubtful = not edges_beat_chance and facts.edges >= linked
    dense = facts.edges >= DENSE * linked * (linked - 1) / 2
    return [each for each in READINGS if each != first] if doubtful or dense else []
