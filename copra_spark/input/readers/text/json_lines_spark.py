"""JSON Lines, on Spark."""

import json

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, StringType, StructField, StructType

from copra_spark.input.readers.text.dialect import PADDING
from copra_spark.input.readers.text.json_lines import JsonLinesSource
from copra_spark.input.readers.text.lines_spark import read_lines
from copra_spark.input.sources.source import DOUBT, FAULT, ID_ROLES, Picks, is_cell


def read(source: JsonLinesSource, spark: SparkSession, picks: Picks) -> DataFrame | None:
    if (lines := read_lines(source, spark)) is None:
        return None
    keys = list(dict.fromkeys(source.keys_of(picks).values()))
    lists = {source.keys[at] for name, at in picks.items() if is_cell(name) and source.holds_lists(at)}
    objects = ArrayType(
        StructType([StructField(x, ArrayType(StringType()) if x in lists else StringType()) for x in keys])
    )
    schema = StructType().add("objects", objects).add("end", "string").add("corrupt", "string")
    options = {"allowSingleQuotes": "false", "columnNameOfCorruptRecord": "corrupt"}
    line = F.btrim("line", F.lit(PADDING))
    # Spark ignores what follows a line's first object, so the line is wrapped, and its end must be reached.
    wrapped = F.concat(F.lit('{"objects":['), line, F.lit('],"end":""}'))
    rows = lines.where(line != "").select(
        line.alias("line"), "unreadable", F.from_json(wrapped, schema, options).alias("parsed")
    )
    # Spark turns any value into a string, so the line itself must show that the ids were plain ones.
    ids = [source.keys[at] for name, at in picks.items() if name in (*ID_ROLES, "mode") or is_cell(name)]
    ids = [key for key in ids if key not in lists]
    spellings = {json.dumps(key, ensure_ascii=escaped) for key in ids for escaped in (True, False)}
    quoted = "|".join(rf"\Q{spelled}\E" for spelled in sorted(spellings))
    odd = rf"(?:{quoted})\s*:\s*(?:[\[{{tfNI]|-[0I]|-?\d+[.eE])|\\u[dD][89a-fA-F]"
    line, parsed = F.col("line"), F.col("parsed")
    row = F.get(parsed["objects"], 0)
    whole = parsed["corrupt"].isNull() & parsed["end"].isNotNull() & (F.size(parsed["objects"]) == 1)
    malformed = ~F.coalesce(whole & line.startswith("{") & line.endswith("}"), F.lit(False))
    # Escaped surrogates are doubtful only where one has lost its other half.
    whole_pairs = F.regexp_replace(line, r"\\u[dD][89abAB]..\\u[dD][c-fC-F]..", "")
    doubt = F.col("unreadable") | F.when(line.rlike(odd), whole_pairs.rlike(odd)).otherwise(False)
    cells = {name: row[source.keys[at]] for name, at in picks.items()}
    return rows.select(
        *(
            (F.transform(cells[x], _text) if source.keys[at] in lists else _text(cells[x])).alias(x)
            for x, at in picks.items()
        ),
        F.when(malformed | doubt, F.substring(line, 1, 200)).alias(FAULT),
        doubt.alias(DOUBT),
    )


def _text(cell: Column) -> Column:
    trimmed = F.btrim(cell, F.lit(PADDING))
    return F.when(trimmed != "", trimmed)
