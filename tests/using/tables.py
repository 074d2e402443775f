import pandas as pd

from copra_spark.tables.convert import to_pandas

KINDS = ["device", "card"]
# Four groups of six, each with its own device and cards.
ACCOUNTS = pd.DataFrame(
    [(f"a{x}", f"d{x // 6}", x // 6 if x % 6 else 10 + x) for x in range(24)], columns=["account", *KINDS]
)
ACCOUNTS.loc[0, "card"] = 0


def assert_same(found, expected):
    """To the last bit, in any order."""
    order = [name for name in ("kind", "id", "community") if name in expected.columns]
    found, expected = (
        to_pandas(each)
        .astype({"community": float} if "community" in order else {})
        .sort_values(order, ignore_index=True)
        for each in (found, expected)
    )
    assert len(expected)
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, check_exact=True)
