"""Minus the logarithm of the binomial chance of k or more in n, where each has the chance p.

The chance may be far below the smallest double. So its first term is taken as a logarithm, and the others as
multiples of that: term j + 1 is `(n - j) / (j + 1) * p / (1 - p)` times term j.
"""

from typing import Any

import numpy as np

from copra_spark.kernel.compiling import Array
from copra_spark.tables.convert import is_spark

_DIGITS = 6


def with_surprise(table: Any, k: str, n: str, p: str) -> Any:
    """A pandas or Spark table with the column `surprise`, from those three."""
    if is_spark(table):
        return _in_sql(table, k, n, p)
    return table.assign(surprise=_in_memory(*(table[name].to_numpy(float) for name in (k, n, p))))


def _in_memory(k: Array, n: Array, p: Array) -> Array:
    from scipy.special import betainc, gammaln

    chance = betainc(k, n - k + 1, p)
    found, tiny = -np.log(np.maximum(chance, 1e-250)), chance < 1e-250
    k, n, p = k[tiny], n[tiny], p[tiny]
    first = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1) + k * np.log(p) + (n - k) * np.log1p(-p)
    term, total = np.ones(len(k)), np.ones(len(k))
    while (term > 1e-12).any():
        term, k = term * (n - k) / (k + 1) * p / (1 - p), k + 1
        total += term
    found[tiny] = -first - np.log(total)
    return found.round(_DIGITS) + 0.0


def _in_sql(table: Any, k: str, n: str, p: str) -> Any:
    """The terms fall away from the mean. Below it, the chance is 1 less that of n - k + 1 or more of the others."""

    def log_factorial(x: str) -> str:
        stirling = (
            f"({x} + 0.5D) * ln({x}) - {x} + 0.5D * ln(2 * pi()) + 1 / (12D * {x}) - 1 / (360 * pow({x}, 3))"
        )
        return f"IF({x} < 21, ln(factorial(int({x}))), {stirling})"

    above = f"{k} > {n} * {p}"
    rows = table.selectExpr("*", f"IF({above}, {k}, {n} - {k} + 1) AS j", f"IF({above}, {p}, 1 - {p}) AS q")
    first = f"{log_factorial(n)} - {log_factorial('j')} - {log_factorial(f'({n} - j)')}"
    first += f" + j * ln(q) + ({n} - j) * log1p(-q)"
    terms = f"sequence(least({n}, j + 40 + bigint(8 * sqrt({n} * q * (1 - q)))), j)"
    total = f"aggregate({terms}, 0D, (later, i) -> 1 + later * ({n} - i) / (i + 1) * q / (1 - q))"
    tail = f"({first} + ln({total}))"
    found = f"CASE WHEN {p} >= 1 THEN 0D WHEN {above} THEN -{tail} ELSE -log1p(-exp({tail})) END"
    return rows.selectExpr("*", f"abs(round({found}, {_DIGITS})) AS surprise").drop("j", "q")
