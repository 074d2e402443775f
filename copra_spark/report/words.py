"""A summary in plain words."""

import re
from typing import NamedTuple

from copra_spark.report.spelling import duration, percent, spell
from copra_spark.result import Summary, kinds_in
from copra_spark.settings.wording import counted
from copra_spark.tables.vertex_kinds import UNNAMED

WARNINGS = 20
_SENTENCE_LENGTH = 1000
_READINGS = {
    "evened": "no edge counts for more than the usual ones at its ends",
    "sharpened": "edges count for what they have above the usual ones at their ends",
}


class Fact(NamedTuple):
    name: str
    value: str
    meaning: str


def title(summary: Summary) -> str:
    path = summary.input
    steps = re.split(r"[/\\]", path.rstrip("/\\")) if path else [""]
    # A folder called "edges", or a pattern, says little without its parent.
    name = "/".join(steps[-2:]) if steps[-1] == "edges" or "*" in steps[-1] else steps[-1]
    return f"Communities of {spell(name)}" if name else "Overlapping communities"


def lead(summary: Summary) -> str:
    if summary.vertices == 0:
        return "The graph has no vertices, so it has no communities."
    return (
        f"The run found {counted(summary.communities, 'community', 'communities')} in a "
        f"{'two-mode ' if summary.two_mode else ''}graph of {counted(summary.vertices, 'vertex', 'vertices')} "
        f"and {counted(summary.edges, 'edge')}."
    ) + f" Its kinds of vertex are {', '.join(kind_names(summary))}." * (kinds_in(summary).names != UNNAMED)


def headlines(summary: Summary) -> list[Fact]:
    if summary.vertices == 0:
        return []
    alone = summary.communities - summary.non_singleton_communities
    singletons = f"{alone:,} of them with a single member" if alone else "each with two members or more"
    return [
        Fact("Communities", f"{summary.communities:,}", singletons),
        Fact("Overlap", f"{summary.overlap:.2f}", "communities for a vertex, on average"),
        Fact("Largest", percent(summary.largest_share), "of the vertices are in the largest community"),
        _modularity(summary),
        _chance(summary),
    ]


def _modularity(summary: Summary) -> Fact:
    if summary.modularity is None:
        return Fact("Modularity", "none", "was not measured for these communities")
    meaning = "how well edges stay inside communities, up to 1; a random graph can score high too"
    if by_mode := getattr(summary, "modularity_by_mode", None):
        meaning += f" (the modes have {' and '.join(f'{each:.2f}' for each in by_mode)})"
    return Fact("Modularity", f"{round(summary.modularity, 2) + 0.0:.2f}", meaning)


def _chance(summary: Summary) -> Fact:
    if summary.beats_chance is None:
        return Fact(
            "Beats chance", "Not known", "this is a higher level, or the result is older than the test"
        )
    if summary.beats_chance:
        return Fact(
            "Beats chance",
            "Yes",
            "these communities explain the edges better than those of a random graph do",
        )
    return Fact("Beats chance", "No", "chance alone could account for communities like these")


def warnings(summary: Summary) -> list[str]:
    shown = [spell(warning, _SENTENCE_LENGTH) for warning in summary.warnings[:WARNINGS]]
    rest = len(summary.warnings) - len(shown)
    return [*shown, f"There are {rest:,} more in summary.json."] if rest else shown


def kind_names(summary: Summary) -> list[str]:
    return [spell(name, 20) for name in kinds_in(summary).names]


def settings(summary: Summary) -> list[Fact]:
    methods = {
        "paper": "COPRA as published",
        "guarded": "COPRA with guards against one giant community, and against many tiny ones",
        "fitted": "each vertex takes the communities that describe its edges most briefly",
    }
    ending = "the run stopped by itself" if summary.converged else "the run was cut short at its limit"
    facts = [
        Fact("Method", spell(summary.method), methods.get(summary.method, "")),
        Fact("Seed", str(summary.seed), "the same graph, settings and seed give the same communities"),
        Fact("Engine", spell(summary.engine), "where the work was done; all engines give the same result"),
        Fact("Supersteps", f"{summary.supersteps:,}", ending),
    ]
    if summary.method != "fitted":
        chosen = ", chosen by score" if summary.v_auto else ""
        facts.insert(1, Fact("v", f"{summary.v:g}", f"the most communities that a vertex may be in{chosen}"))
    if summary.counted_rows:
        facts.append(Fact("Weights", "counted", "an edge counts for more if more rows repeat it"))
    elif summary.weight is None:
        facts.append(Fact("Weights", "none", "all edges count alike"))
    else:
        facts.append(Fact("Weights", spell(summary.weight), "the column that says how much an edge counts"))
    if summary.weighting in _READINGS:
        facts.append(Fact("Weighting", summary.weighting, _READINGS[summary.weighting]))
    if summary.n_communities is not None:
        facts.append(
            Fact("Communities asked for", spell(summary.n_communities), "besides small connected components")
        )
    if summary.max_size is not None:
        facts.append(Fact("Max size", f"{summary.max_size:,}", "the most members that a community may have"))
    if summary.known_groups:
        facts.append(Fact("Known groups", f"{summary.known_groups:,}", "each of them is one community"))
    if summary.repeats > 1:
        facts.append(
            Fact("Repeats", f"{summary.repeats:,}", f"seeds were tried, and the best kept{_spread(summary)}")
        )
    if summary.simplify:
        facts.append(Fact("Simplify", "on", "no community lies inside another"))
    if summary.tolerance is not None:
        facts.append(
            Fact("Tolerance", f"{summary.tolerance:g}", "the share of vertices that may still be moving")
        )
    if summary.max_iterations is not None:
        facts.append(Fact("Max iterations", f"{summary.max_iterations:,}", "the most supersteps allowed"))
    if summary.incremental or (summary.warm_start and summary.method != "fitted"):
        facts.append(Fact("Warm start", "on", "the run began from an earlier result's coefficients"))
    if summary.skipped_rows:
        facts.append(Fact("Skipped rows", f"{summary.skipped_rows:,}", "had a bad id or weight"))
    if summary.description_length is not None and summary.vertices:
        meaning = (
            "how much the communities shorten a description of the edges, for each edge; higher is better"
        )
        facts.append(Fact("Description length", f"{round(summary.description_length, 2) + 0.0:.2f}", meaning))
    phases = ", ".join(f"{spell(phase)} {duration(seconds)}" for phase, seconds in summary.seconds.items())
    return [*facts, Fact("Time", duration(sum(summary.seconds.values())), phases)]


def _spread(summary: Summary) -> str:
    values = [
        trial["modularity"]
        for trial in summary.trials
        if (trial["v"], trial.get("weighting")) == (summary.v, summary.weighting)
    ]
    known = [value for value in values if value is not None]
    return f"; their modularity ran from {min(known):.2f} to {max(known):.2f}" if known else ""
