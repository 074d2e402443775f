"""Arrow's column types and Spark's names for them."""

import re

import pyarrow as pa

_ARROW_TYPES = {
    "tinyint": pa.int8(),
    "smallint": pa.int16(),
    "int": pa.int32(),
    "bigint": pa.int64(),
    "float": pa.float32(),
    "double": pa.float64(),
    "date": pa.date32(),
    "string": pa.string(),
    "binary": pa.binary(),
    "void": pa.null(),
}
_SPARK_NAMES = {
    **{arrow: name for name, arrow in _ARROW_TYPES.items()},
    # Types that Spark lacks, each with the nearest that holds all its values.
    pa.uint8(): "smallint",
    pa.uint16(): "int",
    pa.uint32(): "bigint",
    pa.uint64(): "decimal(20,0)",
    pa.float16(): "float",
    pa.date64(): "date",
    pa.large_string(): "string",
    pa.large_binary(): "binary",
}


def arrow_type(name: str) -> pa.DataType | None:
    """None for a Spark type that is neither an id's nor a weight's."""
    if decimal := re.fullmatch(r"decimal\((\d+),(\d+)\)", name):
        return pa.decimal128(int(decimal[1]), int(decimal[2]))
    return pa.string() if name.startswith(("string", "char", "varchar")) else _ARROW_TYPES.get(name)


def spark_name(kind: pa.DataType) -> str | None:
    """None for an Arrow type that is neither an id's nor a weight's."""
    if isinstance(kind, pa.BaseExtensionType):
        return None
    if pa.types.is_decimal(kind):
        return f"decimal({kind.precision},{kind.scale})" if kind.precision <= 38 else "string"
    return "binary" if pa.types.is_fixed_size_binary(kind) else _SPARK_NAMES.get(kind)


def with_spark_types(table: pa.Table) -> pa.Table:
    """The same values, in types that Spark has."""
    kinds = [arrow_type(spark_name(column.type) or "") or column.type for column in table.schema]
    return table.cast(pa.schema(list(zip(table.column_names, kinds, strict=True))))


def is_numeric(kind: pa.DataType | None) -> bool:
    kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
    return kind is not None and any(is_of(kind) for is_of in kinds)


def is_list(kind: pa.DataType) -> bool:
    return pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind)
