import datetime
import sys

import pytest

from copra_spark.input.side_tables import read_table
from tests import parts
from tests.input.graphs import edges_of, facts, local, on_spark, refusal, rows, write
from tests.input.sources.test_compression import zipped

CALLS = [["Calls in May"], [], ["Source", "Target", "Weight"], ["Lee, Ann", "007", 1.234], ["007", 7.0, 2]]
EDGES = [("Lee, Ann", "007", 1.234), ("007", "7", 2)]


def workbook(folder, **sheets):
    book = parts.module("openpyxl").Workbook()
    for title, cells in sheets.items():
        sheet = book.create_sheet(title)
        for row in cells:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


@pytest.mark.parametrize("given", [{}, {"decimal": "comma"}, {"decimal": "point"}, {"delimiter": ";"}])
def test_a_sheet_reads_as_its_csv_would_and_its_numbers_stay_what_they_are(tmp_path, given):
    assert edges_of(workbook(tmp_path, About=[["Read me"]], May=CALLS), weight=True, **given) == EDGES


def test_one_of_several_sheets_is_found_by_its_name_or_asked_for(tmp_path):
    path = workbook(tmp_path, May=CALLS, June=[[1, 2]])
    assert "'May', 'June'. Name one with --sheet" in refusal(path)
    assert edges_of(path, sheet="june") == [(1, 2)]
    path = workbook(tmp_path, Nodes=[["Id", "Since"], ["lone", datetime.date(2024, 5, 1)]], Edges=CALLS)
    graph = local(path, vertices=path, weight=True)
    assert (rows(graph.edges), rows(graph.vertices)) == (EDGES, [("lone",)])
    assert rows(read_table(str(path), ("id",))) == [("lone", "2024-05-01")]


def test_a_sheet_may_hold_a_matrix_with_gaps(tmp_path):
    path = workbook(tmp_path, Ties=[[None, "a", "b", "c"], ["a", None, 2], ["b", 2], ["c"]])
    assert edges_of(path, weight=True) == [("a", "b", 2)]


def test_an_id_that_excel_has_rounded_is_pointed_out_and_a_bad_row_has_its_number(tmp_path):
    [notice] = local(workbook(tmp_path, A=[["src", "dst"], [1, 4111111111111111]])).notices
    assert "'4.11111111111111E+15'" in notice
    assert "line 6" in refusal(workbook(tmp_path, A=[*CALLS, [None, "b", 1]]))


def test_a_workbook_that_is_damaged_or_too_large_or_lacks_its_library_is_refused(tmp_path, monkeypatch):
    assert "as a workbook" in refusal(write(tmp_path, "a.xlsx", zipped({"xl/workbook.xml": "<a"})))
    swelling = zipped({"xl/workbook.xml": "<a/>" * (5 << 20)})
    assert "more than the limit" in refusal(write(tmp_path, "a.xlsx", swelling))
    assert "more than the limit" in refusal(workbook(tmp_path, A=[{16_000: "x"}, *[[1, 2]] * 3000]))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "copra-spark[excel]" in refusal(tmp_path / "book.xlsx")


def test_spark_gets_the_same_graph(spark, tmp_path):
    path = workbook(tmp_path, May=CALLS)
    assert on_spark(spark, path, weight=True) == facts(local(path, weight=True))
