"""Addresses, the search, tables and labels in headless Chromium, on a desk and on a phone."""

from itertools import combinations

import networkx as nx
import pandas as pd
import pytest

import copra_spark
from tests.graphs import clustered
from tests.report.pages import Page, result_with

LONG = "Warehouse of the northern region, {} gate, second floor and annex"


def in_threes(count, **more):
    members = pd.DataFrame({"id": range(count), "community": [x // 3 for x in range(count)]})
    return result_with(members, **more)


def view(page):
    return page.texts("#panel h2"), page.texts("#scenes [aria-pressed=true]"), page.drawn()


def reloaded(page, address=None):
    if address is not None:
        page.browser.get(page.browser.current_url.partition("#")[0] + address)
    page.browser.refresh()
    return Page(page.browser)


def test_a_reload_and_back_give_the_same_drawing(novel, show):
    page, seen = show(novel[1]), []
    steps = [
        lambda: page.click("#scenes button", "Map"),
        lambda: page.find(".node").click(),
        lambda: page.click("#scenes button", "Neighbours"),
        lambda: page.click("#trail button", "All communities"),
        lambda: page.click_node("Valjean"),
    ]
    for step in steps:
        seen.append(view(page))
        step()
        now = view(page)
        assert now != seen[-1] and view(reloaded(page)) == now
    for earlier in reversed(seen):
        page.browser.back()
        assert view(Page(page.browser)) == earlier


def test_a_bookmark_opens_the_same_vertex_in_the_next_report_or_says_that_it_is_gone(show):
    graph = nx.Graph([("Heathrow & <b>T5</b>", "Milan"), ("Milan", "Oslo"), ("Oslo", "Paris")])
    page = show(copra_spark.detect(graph).report().html)
    page.search("heathrow\n")
    address = "#" + page.browser.current_url.partition("#")[2]
    graph.add_edge("Amsterdam", "Milan")
    page = reloaded(show(copra_spark.detect(graph).report().html), address)
    assert page.texts("#panel h2") == ["Heathrow & <b>T5</b>"] and not page.find("#lost").is_displayed()
    graph.remove_node("Heathrow & <b>T5</b>")
    page = reloaded(show(copra_spark.detect(graph).report().html), address)
    assert page.find("#lost").text == "This result has no vertex “Heathrow & <b>T5</b>”."
    for address, said in {
        "#community-77": "no community 77",
        "#vertex-1": "names nothing",
        "#view=%": "no drawing",
    }.items():
        assert said in reloaded(page, address).find("#lost").text


def test_a_split_is_named_as_it_was_and_leads_to_its_communities(show):
    old = nx.Graph(combinations([f"{side}{x}" for side in "ab" for x in range(7)][:13], 2))
    old.add_edges_from(combinations("xyz", 2))
    new = nx.Graph([edge for edge in old.edges if edge[0][0] == edge[1][0]])
    new.add_edges_from([*combinations("pqr", 2), ("b0", "a6")])
    result = copra_spark.detect(new, previous=copra_spark.detect(old))
    page = show(result.report(edges=new).html)
    rows = dict(zip(page.column("changes", "Change"), page.column("changes", "Before"), strict=True))
    assert rows == {"born": "", "ended": "x, y, z no. 1", "split": "a6, a0, a1 no. 0"}
    page.click("#changes button", page.column("changes", "Now")[2])
    assert page.texts("#panel .change") == ["Since the previous result, it split from community 0."]
    page.find("#panel .change button").click()
    assert "lost a part to" in page.texts("#panel .change")[0]
    page.click("#changes button", page.column("changes", "Now")[0])
    assert page.texts("#panel h2, #panel .change") == ["p, q, r", "It was born since the previous result."]


def test_before_is_not_named_by_a_hub_that_came_later(show):
    old = nx.Graph(combinations(range(10, 22), 2))
    new = nx.Graph(
        [*combinations(range(10, 17), 2), *combinations(range(17, 22), 2), *((1, x) for x in range(10, 17))]
    )
    page = show(copra_spark.detect(new, previous=copra_spark.detect(old)).report(edges=new).html)
    assert page.column("changes", "Before") == ["10, 11, 12 no. 0"]


def test_sorting_starts_at_the_top_and_small_communities_can_be_left_out(show):
    members = pd.DataFrame({"id": range(130), "community": [min(x // 2, 60) for x in range(130)]})
    page = show(result_with(members).report().html)
    page.each("#communities .table", "each.scrollTop = 400")
    assert page.each("#communities .table", "each.scrollTop") == [400]
    page.click("#communities th button", "Size")
    assert page.each("#communities .table", "each.scrollTop") == [0]
    page.find(".least input").clear()
    page.find(".least input").send_keys("3")
    assert page.column("communities", "Size") == ["10"] and "1 of 61" in page.find(".least").text


def test_the_search_finds_plain_spellings_listed_attributes_labels_and_all_matches(show):
    names = ["Tromsø", "Łódź", "Straße", *(f"Port {x}" for x in range(21)), *map(LONG.format, range(6))]
    people = pd.DataFrame({"id": range(30), "name": names, "tier": ["gold", "gold", *[None] * 28]})
    page = show(in_threes(30).report(attributes=people, names="name").html)
    assert [page.search(each) for each in ("Tromso", "lodz", "strasse")] == [["Tromsø"], ["Łódź"], ["Straße"]]
    assert page.search("gold") == page.search("tier gold") == ["Tromsø, Łódź, Straße"]
    labels = page.column("communities", "Community")
    assert [page.search(label)[0] for label in labels] == labels
    assert len(page.search("port ")) == 10
    page.find("#more-found").click()
    assert page.texts("#found span > bdi") == names[3:24]


def test_confidence_is_shown_for_vertices_and_communities(show):
    edges = clustered(7, groups=12)
    result = copra_spark.detect(edges, repeats=3)
    page = show(result.report(edges=edges).html)
    shown = [float(each.strip("<>%")) for each in page.column("communities", "Confidence")]
    assert shown == pytest.approx(100 * result.communities["confidence"], abs=1)
    least = result.confidence["confidence"].idxmin()
    page.search(f"{result.confidence['id'][least]}\n")
    assert float(page.figures()["Confidence"].strip("<%")) == pytest.approx(
        100 * result.confidence["confidence"][least], abs=1
    )


def test_on_a_phone_a_chosen_vertex_is_on_the_screen(novel, show):
    with show(novel[1]).on_a_phone() as page:
        page.click_node("Valjean")
        for each in (page, reloaded(page)):
            [(top, bottom)] = each.each(
                "#panel h2", "['top', 'bottom'].map(x => each.getBoundingClientRect()[x])"
            )
            assert 0 <= top < bottom < 350


def test_on_a_phone_no_label_lies_on_another_disc_and_no_two_are_the_same(show):
    people = pd.DataFrame({"id": range(180), "team": [LONG.format(x // 3) for x in range(180)]})
    box = "['left', 'top', 'right', 'bottom'].map(x => each.getBoundingClientRect()[x])"
    with show(in_threes(180).report(attributes=people).html).on_a_phone() as page:
        labels, discs = page.each("#drawing text", f"[+each.dataset.node, ...{box}]"), page.each(".rim", box)
        texts = page.texts("#drawing text")
        assert len(set(texts)) == len(texts) >= 3
        assert len(set(page.column("communities", "Community"))) == 50
    for own, left, top, right, bottom in labels:
        for at, (west, north, east, south) in enumerate(discs):
            x, y = (west + east) / 2, (north + south) / 2
            far = complex(max(left - x, x - right, 0), max(top - y, y - bottom, 0))
            assert at == own or abs(far) >= (east - west) / 2 - 1
