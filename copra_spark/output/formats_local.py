"""CSV and text, from and to Arrow tables."""

from contextlib import suppress

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from copra_spark.fs.files import Files, data_files, join
from copra_spark.output.column_types import csv_types, is_text_in_csv
from copra_spark.output.quoting import NEEDS_QUOTES, RISKY_START


def write_csv(table: pa.Table, files: Files, folder: str) -> None:
    columns = [
        pc.replace_substring_regex(_as_text(column), RISKY_START, "'\\1")
        if is_text_in_csv(column.type)
        else _without_zero_fraction(column)
        for column in table.columns
    ]
    sink = pa.BufferOutputStream()
    # Arrow would quote the header, which spoils it for tools that only split at commas.
    sink.write(",".join(table.column_names).encode() + b"\n")
    pa.csv.write_csv(pa.table(columns, table.column_names), sink, pa.csv.WriteOptions(include_header=False))
    files.write_bytes(join(folder, "part-00000.csv"), sink.getvalue().to_pybytes())


def read_csv(files: Files, folder: str, id_type: str) -> pa.Table:
    types = csv_types(files, folder, id_type)
    table = pa.concat_tables(
        pa.csv.read_csv(
            pa.BufferReader(files.read_bytes(part)),
            parse_options=pa.csv.ParseOptions(newlines_in_values=True),
            convert_options=pa.csv.ConvertOptions(column_types=types, null_values=[""]),
        )
        for part in data_files(files, folder)
    )
    for name in {"group", "kind"} & types.keys():
        names = pc.if_else(pc.equal(table[name], ""), None, _unguarded(table[name]))
        table = table.set_column(table.column_names.index(name), name, names)
    if types.get("id") != pa.string():
        return table
    ids = _unguarded(table["id"])
    if "binary" in id_type:
        ids = pa.array([bytes.fromhex(each) for each in ids.to_pylist()], pa.binary())
    return table.set_column(table.column_names.index("id"), "id", ids)


def _unguarded(texts: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.replace_substring_regex(texts, "(?s)^'(.*)", "\\1")


def write_text(memberships: pa.Table, files: Files, path: str) -> None:
    """One community on each line, in the order of their numbers, with tabs between the ids."""
    order = [name for name in ("community", "mode", "id") if name in memberships.column_names]
    rows = memberships.sort_by([(name, "ascending") for name in order])
    ids = _as_text(rows["id"])
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(ids, '"', '""'), '"', "")
    words = pc.if_else(pc.match_substring_regex(ids, NEEDS_QUOTES), quoted, ids)
    grouped = pa.table({"community": rows["community"], "word": words}).group_by(
        "community", use_threads=False
    )
    members = grouped.aggregate([("word", "list")]).sort_by("community")["word_list"]
    # A lone id with a space gets a tab after it, which tells a reader that spaces do not separate here.
    lines = pc.replace_substring_regex(pc.binary_join(members, "\t"), "^([^\t]* [^\t]*)$", "\\1\t")
    files.write_bytes(path, "".join(f"{line}\n" for line in lines.to_pylist()).encode())


def _as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Bytes are written in hexadecimal."""
    if "binary" in str(column.type):
        return pa.chunked_array([[value.hex().upper() for value in column.to_pylist()]], pa.string())
    return _without_zero_fraction(column).cast(pa.string())


def _without_zero_fraction(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Whole decimals are written as 7 and 0, not as 7.0000000000 and 0E-10."""
    with suppress(pa.ArrowInvalid):
        if pa.types.is_decimal128(column.type):
            return column.cast(pa.decimal128(38, 0))
    return column
