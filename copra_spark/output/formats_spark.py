"""CSV, text and Delta, from and to Spark DataFrames."""

import pyarrow as pa
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F

from copra_spark.errors import CopraError
from copra_spark.fs.files import Files, data_files, read_parquet, without_globbing
from copra_spark.output.column_types import csv_types, is_text_in_csv
from copra_spark.output.quoting import NEEDS_QUOTES, RISKY_START
from copra_spark.spark.paths import on_databricks
from copra_spark.spark.session import is_connect
from copra_spark.tables.types import arrow_type, spark_name


def require_delta(spark: SparkSession) -> None:
    if is_connect(spark) or on_databricks():
        return
    if "DeltaSparkSessionExtension" not in (spark.conf.get("spark.sql.extensions", None) or ""):
        raise CopraError(
            "The Delta format needs Delta Lake, and this Spark session lacks it. Start Spark with the "
            "delta-spark package, spark.sql.extensions=io.delta.sql.DeltaSparkSessionExtension and "
            "spark.sql.catalog.spark_catalog=org.apache.spark.sql.delta.catalog.DeltaCatalog, "
            "or use --format parquet."
        )


def read_table(spark: SparkSession, files: Files, folder: str, format: str, id_type: str) -> DataFrame:
    if format == "csv":
        return _read_csv(spark, files, folder, id_type)
    if format == "delta":
        require_delta(spark)
        return spark.read.format("delta").load(files.absolute(folder))
    return read_parquet(files.absolute(folder), spark)


def write_csv(frame: DataFrame, files: Files, folder: str) -> None:
    # `change` holds words of ours.
    texts = [name for name, kind in frame.dtypes if is_text_in_csv(arrow_type(kind)) and name != "change"]
    guarded = {name: F.regexp_replace(_as_text(frame, name), RISKY_START, "'$1") for name in texts}
    decimals = {name: _as_text(frame, name) for name, kind in frame.dtypes if kind.startswith("decimal")}
    (frame.withColumns(guarded | decimals) if texts or decimals else frame).write.csv(
        files.absolute(folder),
        header=True,
        escape='"',
        # Else a spreadsheet that splits at semicolons would find a formula in a;=1+1.
        quoteAll=bool(texts),
        ignoreLeadingWhiteSpace=False,
        ignoreTrailingWhiteSpace=False,
        compression="none",
    )


def _read_csv(spark: SparkSession, files: Files, folder: str, id_type: str) -> DataFrame:
    kinds = csv_types(files, folder, id_type)
    types = {name: "boolean" if kind == pa.bool_() else spark_name(kind) for name, kind in kinds.items()}
    schema = ", ".join(f"`{name}` {kind}" for name, kind in types.items())
    path = without_globbing(files.absolute(folder))
    frame = spark.read.csv(path, schema, header=True, escape='"', multiLine=True, lineSep="\n")
    for name in {"group", "kind"} & types.keys():
        frame = frame.withColumn(name, F.when(F.col(name) != "", F.regexp_replace(name, "^'", "")))
    if types.get("id") != "string":
        return frame
    ids = F.regexp_replace(F.coalesce("id", F.lit("")), "^'", "")
    return frame.withColumn("id", F.unhex(ids) if "binary" in id_type else ids)


def write_text(memberships: DataFrame, files: Files, path: str) -> None:
    """The same bytes as formats_local writes."""
    ids = _as_text(memberships, "id")
    quoted = F.concat(F.lit('"'), F.regexp_replace(ids, '"', '""'), F.lit('"'))
    word = F.when(ids.rlike(NEEDS_QUOTES), quoted).otherwise(ids).alias("word")
    order = [name for name in ("mode", "id") if name in memberships.columns]
    members = F.sort_array(F.collect_list(F.struct(*order, word))).getField("word")
    line = F.regexp_replace(F.array_join(members, "\t"), "^([^\t ]* [^\t]*)\\z", "$1\t")
    lines = memberships.groupBy("community").agg(line.alias("line"))
    folder = f"{path}.parts"
    one_part = lines.repartition(1).sortWithinPartitions("community").select("line")
    one_part.write.text(files.absolute(folder), compression="none")
    files.rename(data_files(files, folder)[0], path)


def _as_text(frame: DataFrame, name: str) -> Column:
    kind, text = dict(frame.dtypes)[name], F.col(name).cast("string")
    if kind.startswith("decimal"):
        return F.regexp_replace(text, r"\.0+$|(?<=^0)E-\d+$", "")
    return F.hex(name) if kind == "binary" else text
