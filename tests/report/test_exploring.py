"""Clicking and searching in headless Chromium, held against NetworkX."""

from itertools import combinations

import networkx as nx
import pandas as pd
import pytest

import copra_spark
from copra_spark.report.writing import report
from tests.report.pages import result_with

NOVEL = nx.les_miserables_graph()


def hubs_first(graph, members):
    inside = graph.subgraph(members)
    return sorted(members, key=lambda x: (-inside.degree(x), x))


def test_a_click_on_a_community_shows_its_members_figures_hubs_and_bridges(novel, show):
    page, sets = show(novel[1]), novel[0].to_sets()
    names = [", ".join(hubs_first(NOVEL, members)[:3]) for members in sets]
    assert page.listed("Communities") == names
    assert page.listed("Bridges")[0] == "Valjean"
    for name, members in zip(names, sets, strict=True):
        page.click("#communities tbody button", name)
        inside, leaving = NOVEL.subgraph(members), nx.cut_size(NOVEL, members)
        assert set(page.drawn()) == members
        assert page.lines() == set(map(frozenset, inside.edges))
        assert page.listed("Hubs") == hubs_first(NOVEL, members)[:5]
        assert NOVEL.degree(bridge := page.listed("Bridges")[0]) - inside.degree(bridge) == max(
            NOVEL.degree(x) - inside.degree(x) for x in members
        )
        figures = page.figures()
        assert (figures["Members"], figures["Edges inside"]) == (str(len(members)), str(inside.size()))
        assert figures["Conductance"] == f"{leaving / (2 * inside.size() + leaving):.2f}"
    page.click("#communities tbody button", names[0])
    page.find("[data-list=Members] .more").click()
    assert page.listed("Members") == hubs_first(NOVEL, sets[0])


def test_the_map_links_the_communities_that_share_members_or_edges(novel, show):
    page, sets = show(novel[1]), novel[0].to_sets()
    page.click("#scenes button", "Map")
    names, links = page.drawn(), {}
    apart = [edge for edge in NOVEL.edges if not any(set(edge) <= each for each in sets)]
    for (a, x), (b, y) in combinations(zip(names, sets, strict=True), 2):
        edges = sum((u in x and v in y) or (v in x and u in y) for u, v in apart)
        words = [f"{len(x & y)} shared"] * bool(x & y) + [f"{edges} edge{'s' * (edges > 1)}"] * bool(edges)
        if words:
            links[frozenset((a, b))] = ", ".join(words)
    assert page.lines() == set(links) != set()
    page.click_node(names[1])
    shown = zip(page.listed("Neighbours"), page.details("Neighbours"), strict=True)
    assert {frozenset((names[1], other)): words for other, words in shown} == {
        pair: words for pair, words in links.items() if names[1] in pair
    }


def test_a_search_leads_to_a_vertex_and_on_to_its_communities_and_back(novel, show):
    page, own = show(novel[1]), novel[0].memberships.query("id == 'Marius'")
    assert page.search("márius") == ["Marius"]
    page.find("#found button").click()
    assert page.figures()["Edges"] == str(NOVEL.degree("Marius"))
    shares = [f"{each:.0%}" for each in sorted(own["coefficient"], reverse=True)]
    assert page.details("Its communities") == shares
    assert page.find(".node.chosen").get_attribute("aria-label").startswith("Marius")
    page.find("[data-list='Its communities'] .row").click()
    assert page.texts("#panel p")[0] == f"Community {own['community'][own['coefficient'].idxmax()]}"
    page.browser.back()
    assert page.texts("#panel h2") == ["Marius"]
    assert page.search("mariusx") == []
    assert page.texts("#found-count") == ["No match among all 77 vertices"]
    page.search("community 2\n")
    assert set(page.drawn()) == novel[0].to_sets()[2]


def test_the_drawing_zooms_and_answers_the_keyboard(novel, show):
    page = show(novel[1])
    width = page.find("#drawing svg").size["width"]
    page.find("#zoom-in").click()
    assert page.find("#drawing svg").size["width"] == pytest.approx(2 * width, abs=2)
    page.find(".node[tabindex='0']").send_keys("\n")
    assert page.texts("#panel h2") == ["Valjean"]


def test_a_community_is_called_by_its_leading_attribute_and_a_vertex_by_its_name(show):
    graph = nx.ring_of_cliques(4, 5)
    result = result_with(pd.DataFrame({"id": range(20), "community": [x // 5 for x in range(20)]}), edges=44)
    people = pd.DataFrame({"id": range(19), "name": [f"Person {x}" for x in range(19)]})
    people["team"] = ["Sales"] * 4 + ["Other"] * 15
    page = show(report(result, edges=graph, attributes=people, names="name").html)
    assert page.listed("Communities")[:2] == ["Sales: Person 0, Person 1", "Person 5, Person 6, Person 7"]
    assert page.search("19") == ["19"]
    assert page.search("7")[0] == "Person 7"
    page.search("sales\n")
    assert page.texts("[data-list=Attributes] .row") == ["80% Salesteam, 4.0 times its share overall"]


def test_a_large_community_shows_its_core(show):
    graph = nx.barabasi_albert_graph(500, 3, seed=1)
    result = result_with(pd.DataFrame({"id": range(500), "community": 0}), edges=graph.size())
    page = show(report(result, edges=graph).html)
    page.find(".node").click()
    core = hubs_first(graph, set(graph))[:50]
    assert page.drawn() == list(map(str, core))
    assert page.lines() == {frozenset(map(str, edge)) for edge in graph.subgraph(core).edges}
    page.search("499\n")
    assert set(page.drawn()) == {"499", *map(str, graph[499])}


def test_a_vertex_shows_its_explanation_and_its_attributes_and_is_always_drawn(show, monkeypatch):
    result = copra_spark.detect(NOVEL, method="fitted", weight="weight")
    page = show(report(result, edges=NOVEL, attributes={"Valjean": {"role": "<i>convict", "age": 50}}).html)
    page.search("Valjean\n")
    rows = result.explain("Valjean", edges=NOVEL).to_dict("records")
    assert page.details("Where its edges lead") == [
        f"{row['edges']} edge{'s' * (row['edges'] != 1)}, weight {row['weight']:g}" for row in rows
    ]
    assert page.texts("[data-list='Where its edges lead'] small bdi") == [
        ", ".join(row["neighbours"]) for row in rows
    ]
    assert (page.listed("Attributes"), page.details("Attributes")) == (["50", "<i>convict"], ["age", "role"])

    monkeypatch.setattr("copra_spark.report.selection.LISTED_EDGES", 0)
    star = nx.star_graph(500)
    page = show(report(copra_spark.detect(star, method="fitted"), edges=star).html)
    page.search("499\n")
    assert "499" in page.drawn() and "copra-spark explain" in page.find("#panel").text


def test_without_the_edges_a_community_shows_its_members_and_neighbours(novel, show):
    page, sets = show(report(novel[0]).html), novel[0].to_sets()
    page.click_node("Community 2")
    page.find("[data-list=Members] .more").click()
    assert set(page.listed("Members")) == sets[2]
    assert set(page.drawn()) == {f"Community {n}" for n, each in enumerate(sets) if each & sets[2]}
    assert page.listed("Hubs") == []


def test_levels_open_from_the_top_down(show):
    groups = nx.planted_partition_graph(4, 12, 1, 0.01, seed=1)
    graph = nx.disjoint_union_all([nx.complete_graph(13) for _ in groups])
    graph.add_edges_from((13 * a + b % 13, 13 * b + a % 13) for a, b in groups.edges)
    result = copra_spark.detect(graph, method="fitted", levels=2)
    sets, parents = result.to_sets(), result.levels.groupby("parent")["community"].agg(list)
    page = show(report(result, edges=graph).html)
    assert page.texts("#scenes button") == ["Level 2", "Level 1"]
    assert len(page.drawn()) == len(parents) > 1
    page.find(".node").click()
    children = parents[int(page.texts("#panel p")[0].removeprefix("Level 2 community "))]
    members = set().union(*(sets[each] for each in children))
    assert page.figures()["Members"] == str(len(members))
    assert page.listed("Hubs") == list(map(str, hubs_first(graph, members)[:5]))
    assert len(page.drawn()) == len(children)
    page.find(".node").click()
    assert set(map(int, page.drawn())) in [sets[each] for each in children]
    assert len(page.texts("#trail > *")) == 3


def test_a_map_of_many_communities_takes_the_colours_of_their_leading_values(show):
    result = result_with(pd.DataFrame({"id": range(120), "community": [x // 3 for x in range(120)]}))
    people = pd.DataFrame({"id": range(120), "floor": [1] * 75 + [2] * 45})
    page = show(report(result, attributes=people).html)
    assert page.texts(".legend bdi") == ["floor 1", "floor 2", "other, or mixed"]
    colours = page.each(".node circle", "each.getAttribute('fill')")
    assert colours == [colours[0]] * 25 + [colours[-1]] * 15
    assert colours[0] != colours[-1]
