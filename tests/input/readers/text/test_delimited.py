import csv
import io
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from copra_spark.input.sources import text_file
from tests.input.graphs import edges_of, local, refusal, rows, write

CLEAN = (
    'source,target,weight\nJosé,"Lee, Ann",1.5\n"Lee, Ann",007,2\n007,7,1234.5\nNA,null,0.25\n1e3,José,3\n'
)
EDGES = [
    ("José", "Lee, Ann", 1.5),
    ("Lee, Ann", "007", 2),
    ("007", "7", 1234.5),
    ("NA", "null", 0.25),
    ("1e3", "José", 3),
]
SEMICOLONS = (
    "source;target;weight\nJosé;Lee, Ann;1,5\nLee, Ann;007;2\n007;7;1.234,5\nNA;null;0,25\n1e3;José;3\n"
)
AS_SAVED = {
    "clean.csv": CLEAN,
    "zipped.csv.gz": CLEAN,
    "no-extension": CLEAN,
    "bom.csv": CLEAN.encode("utf-8-sig"),
    "utf16.csv": CLEAN.encode("utf-16"),
    "utf16-unmarked.csv": CLEAN.encode("utf-16-be"),
    "utf32.csv.gz": CLEAN.encode("utf-32"),
    "windows.csv": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old-mac.csv": CLEAN.replace("\n", "\r"),
    "unended.csv": CLEAN.rstrip(),
    "semicolons.csv": SEMICOLONS,
    "hint.csv": "sep=;\n" + SEMICOLONS,
    "tabs.txt": SEMICOLONS.replace(";", "\t"),
    "bars.txt": SEMICOLONS.replace(";", "|"),
    "padded.csv": SEMICOLONS.replace(";", " ;\u00a0").replace("\n", "  \n"),
    "empty-rows.csv": "\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "trailing-commas.csv": CLEAN.replace("\n", ",,\n"),
    "title.csv": "Calls from A to B, 2024\nExported: Monday\n\n" + CLEAN,
    "two-headers.csv": "Details,,Values\n" + CLEAN,
    "comments.csv": "# made by hand\n" + CLEAN + "# the end\n",
    "numpy.csv": "# " + CLEAN,
    "joined.csv": CLEAN.replace("007,7,", "source,target,weight\n007,7,"),
    "capitals.csv": CLEAN.replace("source,target,weight", '"FROM","To","Weight"'),
    "quoted.tsv": "".join('"' + line.replace(";", '"\t"') + '"\n' for line in SEMICOLONS.splitlines()),
    "notes.csv": CLEAN.replace("weight", "weight,note").replace("1.5", '1.5,"a ""b""\n\n# c,d"'),
    "blanks.txt": 'José  "Lee, Ann"\t1.5\n "Lee, Ann" 007 2 # new\n007 7 1234.5\nNA null .25\n1e3 José 3e0 \n',
}


@pytest.mark.parametrize("name", AS_SAVED)
@pytest.mark.parametrize("block", [7, 1 << 20])
def test_a_file_as_people_save_it_reads_as_the_clean_one(tmp_path, monkeypatch, name, block):
    monkeypatch.setattr(text_file, "BLOCK", block)
    assert edges_of(write(tmp_path, name, AS_SAVED[name]), weight="weight") == EDGES


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2\n-3 9223372036854775807\n", [(1, 2), (-3, 2**63 - 1)]),
        ("1 2\n3 9223372036854775808\n", [("1", "2"), ("3", "9223372036854775808")]),
        ("1 2\n01 2\n", [("1", "2"), ("01", "2")]),
        ("1 2\n0x10 -0\n", [("1", "2"), ("0x10", "-0")]),
        ("1 2\n+1 2\n", [("1", "2"), ("+1", "2")]),
        ("#a,#b\n#b,#c\n", [("#a", "#b"), ("#b", "#c")]),
        ("#From\tTo\n1\t2\n#\n2\t3\n", [(1, 2), (2, 3)]),
        ("a\tb\nb c\n", [("a", "b"), ("b", "c")]),
        ("New York\tSan José\nSan José\tLe Mans\n", [("New York", "San José"), ("San José", "Le Mans")]),
        ("My network of friends\n1 2\n2 3\n", [(1, 2), (2, 3)]),
        ("Friends,\nperson1,person2\na,b\nb,c\n", [("a", "b"), ("b", "c")]),
        ("node1 node2\nnode2 node3\n", [("node1", "node2"), ("node2", "node3")]),
        ("node1 node2\n5 6\n", [(5, 6)]),
        (",a_id,b_id\n0,5,6\n", [(5, 6)]),
        ('src,dst\n5" disk,"two\nlines"\n', [('5" disk', "two\nlines")]),
        ('src,dst,day\na,"Lee\nAnn, Al",1\n', [("a", "Lee\nAnn, Al")]),
        (",0,1\n0,5,6\n1,6,7\n", [(5, 6), (6, 7)]),
        ('"V1" "V2"\n"1" 5 6\n"2" 6 7\n', [(5, 6), (6, 7)]),
        ("1 2\n2 3 0.5\n", [(1, 2), (2, 3)]),
        ("# a note\n#news al\nal bo\nbo #news\n", [("#news", "al"), ("al", "bo"), ("bo", "#news")]),
        ("#news al\n#sport bo\n", [("#news", "al"), ("#sport", "bo")]),
        (":START_ID(Person),:END_ID(Person)\np1,p2\n", [("p1", "p2")]),
        (":TYPE,b:END_ID,a:START_ID\nKNOWS,y,x\n", [("x", "y")]),
        ("protein1 protein2 combined_score\n9606.A 9606.B 155\n", [("9606.A", "9606.B")]),
        ("airport1 airport2\nAMS LHR\n", [("AMS", "LHR")]),
        ("(0, 0) (0, 1) {}\n(0, 1) ((1, 2), 3) {}\n", [("(0, 0)", "(0, 1)"), ("(0, 1)", "((1, 2), 3)")]),
        ("(0, 0) (0, 1)\n(0, 1) 7\n", [("(0, 0)", "(0, 1)"), ("(0, 1)", "7")]),
        ("graph theory {}\ntheory proof {}\n", [("graph", "theory"), ("theory", "proof")]),
        (",a,b,weight\ne1,0,1,2\ne2,1,2,2\n", [(0, 1), (1, 2)]),
        ("a 0\nb 0\nc 0\n", [("a", "0"), ("b", "0"), ("c", "0")]),
        ("1 2 5\n2 3 1\n3 1 2\n", [(1, 2), (2, 3), (3, 1)]),
        ("# one\n1 2\n# two\n2 3\n", [(1, 2), (2, 3)]),
        ("origin,destination,2019\nAMS,LHR,5\nLHR,CDG,3\n", [("AMS", "LHR"), ("LHR", "CDG")]),
        (
            "src,dst\n% Arabica,bo\n##ing,play\n# a note\n#1,a\n",
            [("% Arabica", "bo"), ("##ing", "play"), ("#1", "a")],
        ),
        ("src,dst\n1,2\n# so far, so good\n2,3\n", [(1, 2), (2, 3)]),
        ("source,target,,\nant,bee,,a note\nbee,cod,,\n", [("ant", "bee"), ("bee", "cod")]),
        ("a_id,b_id\n#DIV/0!,2\n2,3\n3,1\n", [("#DIV/0!", "2"), ("2", "3"), ("3", "1")]),
        ("Calls\n\nu_a,u_b,weight\n1,2,3\n2,3,1\n3,1,2\n", [(1, 2), (2, 3), (3, 1)]),
        ("1,2,,\n2,3,,a note\n3,4,,\n", [(1, 2), (2, 3), (3, 4)]),
        ('src,dst,note\na,b,"' + "x" * 200_000 + '"\n\nb,c\n', [("a", "b"), ("b", "c")]),
        ('\ufeff"src","dst"\n1,2\n\ufeff"src","dst"\n2,3\n', [(1, 2), (2, 3)]),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_ids_keep_their_spelling_and_no_edge_is_lost(tmp_path, text, expected):
    assert edges_of(write(tmp_path, "edges.txt", text)) == expected


def test_lines_keep_their_numbers_among_gaps_in_a_large_block(tmp_path):
    text = "src,dst\n" + "1,2\n\n" * 20_000 + '# a note\n3,"a\nb"\n' + "1,2\n\n" * 20_000 + "4,\n"
    assert "It is line 80,005" in refusal(path := write(tmp_path, "e.csv", text))
    assert local(path, skip_bad_rows=True).rows == 40_001


def test_one_odd_id_far_down_makes_all_ids_strings(tmp_path, monkeypatch):
    monkeypatch.setattr(text_file, "BLOCK", 64)
    found = edges_of(write(tmp_path, "edges.txt", "1 2\n" * 500 + "2 02\n"))
    assert found == [("1", "2")] * 500 + [("2", "02")]


@pytest.mark.parametrize(
    ("text", "given", "weights"),
    [
        ("1 2 0,5\n2 3 1,25\n", {}, [0.5, 1.25]),
        ("1;2;0,5\n2;3;1.000\n", {}, [0.5, 1000]),
        ('1,2,"1,234"\n2,3,0.5\n', {}, [1234, 0.5]),
        ("1\t2\t1,234\n", {"decimal": "comma"}, [1.234]),
        ("1\t2\t1,234\n", {"decimal": "point"}, [1234]),
        ("1 2 {'weight': 4, 'day': 'a b'}\n2 3 {'x': 1, 'weight': np.float64(0.5)}\n", {}, [4, 0.5]),
        ("a,b,{'weight': 2, 'kind': 'x'}\nAnn Lee,c,{'kind': 'y', 'weight': 1}\n", {}, [2, 1]),
        ("a\tAnn Lee\t{'weight': 2}\n", {}, [2]),
        ("Calls,,\n,,\na,b,{'weight': 2, 'x': 1},\nb,a,{'weight': 1},\n", {}, [2, 1]),
        ("a:b:{'weight': 2}\n", {"delimiter": ":"}, [2]),
        (":START_ID,:END_ID,weight:float\na,b,2\n", {}, [2]),
    ],
)
def test_weights_are_read_in_the_spelling_that_the_file_shows(tmp_path, text, given, weights):
    assert [edge[2] for edge in edges_of(write(tmp_path, "e", text), weight="weight", **given)] == weights


@pytest.mark.parametrize(
    ("content", "given", "words"),
    [
        ("Ann,Bob\nCy,Di\n", {}, ["line 1", "is data", "--header yes"]),
        ("who,whom\n1,2\n", {}, ["line 1", "is a header", "--header no"]),
        ("A title\nsrc,dst\n1,2\n", {}, ["A title", "--header no"]),
        ("src,dst\nZoë,Al\n".encode("cp1252"), {}, ["Windows-1252", "Zoë,Al", "--encoding"]),
        ("src,dst\na,b\n% Arabica,b\n", {}, ["'% Arabica'", "If its line is a comment"]),
        ("1 2 5\n", {}, ["--weight weight"]),
        ("a,b,red\nb,c,red\n", {}, ["first two columns", "--dst"]),
        ("a b\n#tag b\nb a\n", {}, ["'#tag b'", "comment"]),
        ("# Directed graph: votes\n1 2\n", {}, ["directions are not used"]),
        ("% asym unweighted\n1 2\n", {}, ["directions are not used"]),
        ("Source,Target,Type\n1,2,Directed\n", {}, ["directions are not used"]),
        ("#news alice\nalice bob\nbob cy\n", {}, ["'#news", "--hashtags"]),
        ("#news,5\n1,2\n", {}, ["'#news", "--hashtags"]),
        ("1 2\n" * 400 + "#y b\n# a note\n%x b\n", {}, ["'#y b'", "2 lines", "--hashtags"]),
        ("src,dst\n1,2.0\n", {}, ["'2.0'", "text"]),
        ("src,dst\n\u00e9,e\u0301\n", {}, ["two vertices"]),
        ("src,dst\n" + "1,2\n" * 400 + "1,1.23457E+18\n", {}, ["'1.23457E+18'", "text"]),
        (
            "src,dst\n" + "Al O'Neil,b\n" * 400 + "Al\u00a0O\u2019Neil,b\n",
            {},
            ["Al\\xa0O\\u2019Neil", "two vertices"],
        ),
        ('{"src": 1, "dst": 2}\n{"src": "2\\u0000", "dst": 3}\n', {}, ["'2\\x00' and '2'"]),
        ("src,dst\n1,NA\n", {}, ["'NA'", "missing id"]),
        ("0,1\n5,6\n", {}, ["'0,1'", "--header yes"]),
        ("a,b,1,5\nb,c,2,25\n", {"weight": "weight"}, ["4 columns and no header"]),
        ("src,dst\n", {}, ["no edges"]),
        ("% bip unweighted\n1 1\n", {}, ["--bipartite is on"]),
    ],
)
def test_what_was_assumed_is_said_once(tmp_path, content, given, words):
    [notice] = local(write(tmp_path, "edges", content), **given).notices
    assert all(word in notice for word in words), notice


@pytest.mark.parametrize(
    "header",
    [
        "source,target",
        "caller,callee",
        "user_a,user_b",
        "fromUser,toUser",
        "u,v",
        "id1,id2",
        "user_id,friend_id",
    ],
)
def test_a_header_of_one_kind_of_vertex_gets_no_word_of_two_modes(tmp_path, header):
    assert local(write(tmp_path, "edges", f"{header}\n1,2\n"), header=True).notices == []


def test_the_flag_for_hashtags_reads_them_and_keeps_the_comments(tmp_path):
    graph = local(write(tmp_path, "edges", "# a note\n#news 5\n1 2\n%x 5\n"), hashtags=True)
    assert (rows(graph.edges), graph.notices) == ([("#news", "5"), ("1", "2"), ("%x", "5")], [])


def test_flags_settle_the_doubts(tmp_path):
    names = write(tmp_path, "names", "Ann:Bob\nŁucja:Di\n".encode("cp1250"))
    graph = local(names, header="yes", delimiter=":", encoding="cp1250")
    assert (rows(graph.edges), graph.notices) == ([("Łucja", "Di")], [])
    assert edges_of(write(tmp_path, "words", "from to\nto do\n"), header="no") == [
        ("from", "to"),
        ("to", "do"),
    ]
    assert edges_of(write(tmp_path, "places", "x,1,2\nx,2,3\n"), src=3, dst="2") == [(2, 1), (3, 2)]


@pytest.mark.parametrize(
    ("content", "given", "words"),
    [
        ("src,dst\n1,2\n\n,3\n4,\n", {}, ["2 bad rows", "line 4", "'src'", "--skip-bad-rows"]),
        ("src,dst\na,b\nLee, Ann,b\n", {}, ["line 3", "Lee, Ann,b", "double quotes"]),
        ("a b\nb c\nNew York b\n", {}, ["line 3", "New York b"]),
        ("1 2\n2 1\n3 1 2 4\n", {}, ["line 3", "--input-format"]),
        ('src,dst\na,b\n"c,d\ne,f\n', {}, ["Line 3", "never closed"]),
        ('src,dst\n"c,d\ne,f\ng",h\n', {"skip_bad_rows": True}, ["Line 2", "later row"]),
        ("1\t2\t1,234\n", {"weight": 3}, ["line 1", "1,234", "--decimal"]),
        ("1;2;0,5\n1;2;0.25\n", {"weight": 3}, ["line 2", "0.25", "--decimal"]),
        ("1;2;1,234\n2;3;1\n", {"weight": 3, "skip_bad_rows": True}, ["1,234", "--decimal"]),
        ("seller,buyer,2019\nA,B,5\nB,C,3\n", {}, ["seller,buyer,2019", "--header yes"]),
        ("exporter,importer\nA,B\nB,C\nC,A\n", {}, ["exporter,importer", "--header yes"]),
        ('src,dst,note\na,b,"5 inch\nc,d,x\ne,f,"y"\n', {"skip_bad_rows": True}, ["Line 2", "later row"]),
        ('src,dst\n"a\nb,5" disk\n', {}, ["Line 2"]),
        ('src,dst\n"Lee\n","Ann",x\ny"\n', {}, ["Line 2"]),
        (
            "buyer,product,returns,claims\nA,7,0,0\nB,8,0,1\n",
            {},
            ["--src and --dst", "--input-format matrix"],
        ),
        ("1 2 1\n2 3 -1\n", {"weight": 3}, ["line 2", "negative"]),
        ("target,weight,day\n1,2,3\n", {}, ["'target', 'weight', 'day'", "--src"]),
        (b"src,dst\n" + "Пётр,Юлий".encode("cp1251"), {}, ["Line 2", "--encoding"]),
        ("src,dst\né,a\n".encode() + b"\xe9,b\n", {}, ["Line 3", "UTF-8"]),
        (b"1 2\n3 4\0\0\0\0\n", {}, ["Line 2", "zero byte"]),
        (b"\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03KLJ", {}, ["cut short"]),
        (b"PK\x03\x04 sheet", {}, ["damaged"]),
        ("(1, 2)\n(2, 3)\n", {}, ["pairs in brackets"]),
        ('src,dst\na,"b\nc,d"\n', {}, ["Line 2"]),
        ("*Vertices 2\n1 a\n2 b\n*Edges\n1 2\n", {"input_format": "edgelist"}, ["Pajek"]),
        (",".join(["1"] * 1001), {"input_format": "csv"}, ["limit of 1,000 columns"]),
    ],
)
def test_what_is_ambiguous_or_damaged_is_refused_with_its_line(tmp_path, content, given, words):
    message = refusal(write(tmp_path, "edges", content), **given)
    assert all(word in message for word in words), message


@pytest.mark.parametrize("row", ["Lee, Ann,b,1", "a,b,1,,a note", '"Al" Lee,b,1', 'a,b,"1,234"'])
def test_skipping_is_not_advised_where_any_row_may_be_a_good_one(tmp_path, row):
    message = refusal(write(tmp_path, "e.csv", f"src,dst,weight\na,b,1\n,c,1\n{row}\n"), weight="weight")
    assert "One is line 4" in message and "--skip-bad-rows" not in message


def test_the_log_says_how_a_file_was_read(tmp_path, caplog):
    caplog.set_level("INFO", "copra_spark")
    path = write(tmp_path, "e.csv", "Calls\n\nsrc;dst;weight\nZoë;Al;1.234,5\n".encode("cp1252"))
    local(path, weight="weight")
    assert caplog.messages == [
        f"reading {path} as CP1252 text, parted by semicolons, with a header and rows from line 4: "
        "its first edge joins 'Zoë' and 'Al', with the weight 1234.5"
    ]


@pytest.mark.parametrize("text", ["a,é©\n", "ÉÈ,€uro\n", "Пётр Юлий\n", "<a>;$$\n"])
def test_utf8_is_never_taken_for_another_encoding(tmp_path, text):
    assert edges_of(write(tmp_path, "e", text)) == [tuple(re.split("[ ,;]", text.strip()))]


@pytest.mark.parametrize("above", [0, 100_000])
def test_an_endless_line_is_refused_at_the_limit(tmp_path, above):
    # Zeros, or the limit on what a file may unpack to would come first.
    path = write(tmp_path, "edges.gz", b"1 2\n" * above + b"0" * (text_file.MAX_LINE + 1))
    assert f"Line {above + 1:,} of {path} is longer than the limit of 16 MB" in refusal(path)


def test_bad_rows_can_be_skipped_and_do_not_decide_the_id_type(tmp_path):
    graph = local(
        write(tmp_path, "e.csv", "src,dst,w\n1,2,1\nx,,1\na,b,-1\n1,2,3,4\n"), weight="w", skip_bad_rows=True
    )
    assert (rows(graph.edges), graph.rows, graph.skipped_rows) == ([(1, 2, 1)], 1, 3)


@pytest.mark.parametrize("content", ["", "\n\n", "# nothing\n", "src,dst,weight\n", b"\xef\xbb\xbf"])
def test_a_file_with_no_edges_is_an_empty_graph(tmp_path, content):
    graph = local(write(tmp_path, "edges.csv", content), weight="weight")
    assert (graph.rows, graph.edges.column_names) == (0, ["src", "dst", "weight"])


def test_the_files_of_a_folder_are_one_table_if_their_headers_agree(tmp_path):
    write(tmp_path, "part-0.csv", "src,dst\n1,2\n")
    write(tmp_path, "part-1.csv.gz", "src,dst\n2,3\n")
    write(tmp_path, "_SUCCESS", "")
    assert edges_of(tmp_path) == [(1, 2), (2, 3)]
    write(tmp_path, "part-2.csv", "src,dst\n3,4\n5,\n")
    assert f"line 3 of {tmp_path}/part-2.csv" in refusal(tmp_path)
    write(tmp_path, "part-2.csv", "dst,src\n3,4\n")
    assert "part-2.csv has 'dst,src'" in refusal(tmp_path)


ids = st.text("ab,;\t \"'#%\\é7", min_size=1, max_size=5).map(lambda text: f"v{text}v")


@settings(max_examples=60)
@given(st.lists(st.tuples(ids, ids), min_size=1, max_size=6), st.sampled_from(",;\t|"), st.booleans())
def test_what_the_csv_module_writes_is_read_back(tmp_path, edges, delimiter, quote_all):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL)
    writer.writerows([("src", "dst"), *edges])
    assert edges_of(write(tmp_path, "edges.csv", text.getvalue())) == edges
