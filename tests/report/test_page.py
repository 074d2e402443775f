"""The report as a reader meets it, in headless Chromium."""

import math
from collections import Counter
from itertools import combinations

import networkx as nx
import pandas as pd
import pytest

import copra_spark
from copra_spark.output.folder import read_result
from copra_spark.report import short_form, writing
from tests.report.pages import Page, detected, report

MARKUP = [
    "<script>document.title='x'</script>",
    "</svg></title><img src=x onerror=alert(1)>",
    '"&amp;{{7*7}}',
    "$x^2$",
    "東京",
]


def test_the_page_asks_for_nothing_but_itself(novel, show):
    page = show(novel[1])
    assert [url for url in page.requests() if not url.startswith("data:")] == [page.browser.current_url]


def test_the_figures_charts_and_tables_are_the_results(novel, show):
    result, page, graph = novel[0], show(novel[1]), nx.les_miserables_graph()
    sets = result.to_sets()
    counts = Counter(result.memberships["id"])
    assert page.texts(".headlines b") == [
        str(len(sets)),
        f"{counts.total() / 77:.2f}",
        f"{max(map(len, sets)) / 77:.0%}",
        f"{result.summary.modularity:.2f}",
        "Yes",
    ]
    assert page.column("communities", "Size") == [str(len(members)) for members in sets]
    assert page.column("communities", "Shared") == [str(sum(counts[x] > 1 for x in each)) for each in sets]
    assert page.column("communities", "Edges out") == [str(nx.cut_size(graph, each)) for each in sets]
    bridging = {x: min(len(set(graph[x]) - each) for each in sets if x in each) for x in graph}
    shown = dict(zip(page.column("bridges", "Vertex"), page.column("bridges", "Bridging edges"), strict=True))
    assert shown == {x: str(bridging[x]) for x in graph if bridging[x] or counts[x] > 1}
    assert next(iter(shown)) == "Valjean"
    bars = "; ".join(f"{count}: {vertices}" for count, vertices in sorted(Counter(counts.values()).items()))
    assert page.find("#memberships").get_attribute("aria-label").endswith(bars)
    assert all(
        page.find(f"#{each}").size["height"] > 100 for each in ("sizes", "memberships", "ids", "times")
    )
    assert page.texts("#scores") == []


def test_a_random_graph_does_not_beat_chance_for_all_its_modularity(show):
    result = copra_spark.detect(nx.gnm_random_graph(300, 600, seed=1), method="guarded")
    modularity, verdict = show(writing.report(result).html).texts(".headlines b")[3:]
    assert float(modularity) > 0.3
    assert verdict == "No"


def test_the_whole_graph_is_drawn_and_an_overlapping_vertex_is_a_pie_of_its_coefficients(novel, show):
    page = show(novel[1])
    assert page.lines() == set(map(frozenset, nx.les_miserables_graph().edges))
    # A slice's outline is two radii and its arc.
    outlines = "[...each.children].map(shape => shape.getTotalLength())"
    lengths = dict(zip(page.drawn(), page.each(".node", outlines), strict=True))
    assert set(lengths) == set(novel[0].memberships["id"])
    overlapping = novel[0].memberships.query("coefficient < 1").groupby("id")["coefficient"]
    for name, coefficients in overlapping:
        slices = lengths[name][1:]
        radius = sum(slices) / (2 * math.pi + 2 * len(slices))
        shares = [(length / radius - 2) / (2 * math.pi) for length in slices]
        assert shares == pytest.approx(sorted(coefficients, reverse=True), abs=0.015)
    assert len(overlapping) > 5


def test_the_tables_sort(novel, show):
    page, sizes = show(novel[1]), sorted(map(len, novel[0].to_sets()))
    for expected in sizes[::-1], sizes:
        page.click("#communities th button", "Size")
        assert page.column("communities", "Size") == list(map(str, expected))
    page.click("#bridges th button", "Vertex")
    assert page.column("bridges", "Vertex") == sorted(page.column("bridges", "Vertex"), key=str.lower)


def test_the_page_and_its_drawings_fit_a_phone(novel, show):
    with show(novel[1]).on_a_phone() as page:
        for step in (None, "#panel .row", "#scenes button:last-child"):
            if step:
                page.find(step).click()
            assert page.each("html", "each.scrollWidth")[0] <= 360
            frame, *boxes = page.each("#drawing, .node, #drawing text", "each.getBoundingClientRect()")
            assert len(boxes) > 5
            for box in boxes:
                assert frame["left"] <= box["left"] < box["right"] <= frame["right"] <= 360
                assert frame["top"] - 1 <= box["top"] < box["bottom"] <= frame["bottom"] + 1


def test_users_text_stays_text(show, tmp_path):
    path, people = tmp_path / "<b>graph&.parquet", tmp_path / "people.parquet"
    pairs = [*combinations([*MARKUP, "a\x00\u202eb"], 2), *combinations("wxyz", 2)]
    pd.DataFrame(pairs, columns=["src", "dst"]).assign(**{"<i>w": 1}).to_parquet(path)
    facts = {"id": list("wxyz"), "name": ["<!--<script>", *"xyz"], "<u>team": "<img src=x>"}
    pd.DataFrame(facts).to_parquet(people)
    out = detected(tmp_path, path, "--weight", "<i>w", "--method", "guarded")
    shown = {*MARKUP, "a\\x00\\u202eb"}

    page = show(report(out, "--edges", path, "--attributes", people, "--names", "name"))
    assert page.browser.title == page.texts("h1")[0] == "Communities of <b>graph&.parquet"
    assert shown | {"<!--<script>"} <= set(page.drawn())
    assert "$x^2$" in page.texts("#drawing text")
    assert "<i>w" in page.texts("#settings b")
    page.find("#communities tbody tr:first-child button").click()
    assert set(page.listed("Members")) == shown
    page.find("#communities tbody tr:last-child button").click()
    assert page.texts("[data-list=Attributes] bdi") == ["<img src=x>", "<u>team"]
    assert page.search("<img") == ["<img src=x>: <!--<script>, x", MARKUP[1]]
    assert (len(page.texts("script")), page.texts("img, u")) == (2, [])

    page = show(short_form(read_result(out)))
    assert shown <= set(page.texts("bdi"))
    assert page.texts("script, img") == []


def test_one_id_in_both_modes_is_two_vertices(show, tmp_path):
    path = tmp_path / "attended.csv"
    path.write_text("guest,party\n1,1\n2,1\n1,2\n2,2\n3,3\n")
    out = detected(tmp_path, path, "--bipartite", "--src", "guest", "--dst", "party")
    page = show(report(out, "--edges", path))
    assert page.drawn() == [f"{number} ({mode})" for mode in ("guest", "party") for number in (1, 2, 3)]
    assert page.listed("Communities")[0] == "1 (guest), 2 (guest), 1 (party)"
    page.find("#panel .row").click()
    assert page.texts("[data-list=Members] span") == ["1 guest", "2 guest", "1 party", "2 party"]


def test_modes_from_a_file_of_their_own_are_shown(show, tmp_path):
    (path := tmp_path / "edges.csv").write_text("src,dst\na,x\nb,x\na,b\n")
    (modes := tmp_path / "modes.csv").write_text("id,mode\na,1\nb,1\nx,2\n")
    out = detected(tmp_path, path, "--modes", modes)
    assert show(report(out, "--edges", path)).drawn() == ["a (mode 1)", "b (mode 1)", "x (mode 2)"]
    page = show(report(out))
    page.search("x\n")
    assert page.texts("#panel p")[0] == "Vertex of mode 2"


def test_a_chosen_v_warnings_and_changes_are_shown(novel, show):
    result = copra_spark.detect(nx.les_miserables_graph(), v="auto", max_iterations=3, previous=novel[0])
    page = show(writing.report(result).html)
    scores = "; ".join(f"{trial['v']}: {trial['score']:.3f}" for trial in result.summary.trials)
    assert page.find("#scores").get_attribute("aria-label").endswith(scores)
    assert "before it converged" in page.texts(".warning")[0]
    assert Counter(page.column("changes", "Change")) == Counter(result.changes["change"]) != {}
    assert "--edges" in page.find("#no-graph").text


def test_a_community_counts_its_members_by_kind(show):
    table = pd.DataFrame({"account": [1, 2, 3], "device": [1, 1, 1], "<b>card": [1, 1, 2]})
    page = show(copra_spark.detect(table, src="account", dst=["device", "<b>card"]).report(edges=table).html)
    page.find("[data-list=Communities] .row").click()
    assert {
        **page.figures(),
        "account": "3",
        "device": "1",
        "<b>card": "2",
        "Density": "67%",
    } == page.figures()
    assert {"1 account", "1 device", "1 <b>card"} < set(page.texts("[data-list=Members] span"))


def test_changes_name_their_communities_by_hubs_and_known_groups_by_name(show):
    graph = nx.relabel_nodes(nx.caveman_graph(3, 5), lambda x: f"{'abc'[x // 5]}{x % 5}")
    rules = {"known": {"c0": "<b>ring</b>"}}
    earlier = copra_spark.detect(graph, **rules)
    graph.add_edges_from([*nx.complete_graph(list(graph)[:10]).edges, ("x", "y"), ("y", "z"), ("z", "x")])
    page = show(copra_spark.detect(graph, previous=earlier, **rules).report(edges=graph).html)
    assert page.column("changes", "Now") == ["x, y, z no. 3", "a0, a1, a2 no. 0"]
    assert page.column("changes", "Before") == ["", "b0, b1, b2 no. 1"]
    assert "<b>ring</b>: " in page.find("#panel").text


def test_an_empty_result_says_so(show, tmp_path):
    path = tmp_path / "empty.csv"
    path.write_text("src,dst\n")
    out = detected(tmp_path, path)
    for html in report(out, "--edges", path), short_form(read_result(out)):
        page = show(html)
        assert "The graph has no vertices" in page.find("body").text
        assert page.texts("svg, table") == []


def test_a_notebook_shows_the_headlines_and_the_largest_communities(novel, show):
    page = show(short_form(novel[0]))
    assert page.texts("tbody td:nth-child(2)") == [str(len(members)) for members in novel[0].to_sets()[:8]]
    assert page.texts(".headlines b")[0] == str(novel[0].summary.communities)


def test_a_notebook_shows_the_whole_report_in_a_frame_of_its_own(novel, show, browser):
    shown = writing.report(novel[0], edges=nx.les_miserables_graph())
    notebook = show(f"<!DOCTYPE html><link rel=icon href=data:,><h1>Notes</h1>{shown._repr_html_()}")
    browser.switch_to.frame(notebook.find("iframe"))
    page = Page(browser)
    page.search("cosette\n")
    assert page.texts("#panel h2") == ["Cosette"]
    browser.switch_to.default_content()
    assert (notebook.texts("h1"), shown.path) == (["Notes"], None)
    assert "#" not in browser.current_url
