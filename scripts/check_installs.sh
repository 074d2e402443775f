#!/usr/bin/env bash
# Installs the package into an empty environment at one end of its declared ranges, and tests it there.
#   oldest: from the repository's URL, on Python 3.10, with every dependency at its floor
#   newest: from a built wheel, on Python 3.13, with the newest of everything
# Further arguments go to pytest, in place of the usual choice of tests.
set -euo pipefail
end="${1:?give oldest or newest}"
shift
checkout="$(cd "$(dirname "$0")/.." && pwd)"
work="${WORK:-$(mktemp -d)}"
[[ -n "${WORK:-}" ]] || trap 'rm -rf "$work"' EXIT
mkdir -p "$work"
cd "$work"
export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_QUIET=1 SPARK_LOCAL_IP=127.0.0.1
unset PYTHONPATH

if [[ "$end" == oldest ]]; then
    "$checkout/scripts/new_environment.sh" 3.10 venv
    venv/bin/python "$checkout/scripts/oldest_versions.py" >pins.txt
    source="git+file://localhost$checkout"
    on_spark="awkward or fitted"
    in_memory=(tests/{input,measures,profile,promises})
else
    "$checkout/scripts/new_environment.sh" 3.13 venv
    : >pins.txt
    venv/bin/pip wheel --no-deps --wheel-dir dist "$checkout"
    source="file://$(echo "$work"/dist/*.whl)"
    on_spark="awkward_shapes"
    # The whole suite runs with the newest pandas and pyarrow that its Python has.
    in_memory=(tests/promises)
fi

"$checkout/scripts/install.sh" venv --constraint pins.txt "copra-spark @ $source"
venv/bin/copra-spark detect "$checkout/examples/les-miserables.csv" -o out --overwrite --quiet
venv/bin/copra-spark report out --edges "$checkout/examples/les-miserables.csv" -o out.html
echo "installed and ran without Spark: $source"

"$checkout/scripts/install.sh" venv --constraint pins.txt "copra-spark[spark,test] @ $source"
venv/bin/pip check
PIP_QUIET=0 venv/bin/pip freeze | grep -iE '^(numba|numpy|pandas|pyarrow|pyspark)=='
# A copy of all but the package, so that the tests import what was installed.
git -C "$checkout" ls-files -z ':!copra_spark' | tar --create --directory "$checkout" --null --files-from - | tar --extract
venv/bin/python scripts/fetch_jars.py graphframes
pytest=(venv/bin/pytest --quiet --disable-warnings)
if (($#)); then
    "${pytest[@]}" "$@"
    exit
fi
"${pytest[@]}" tests/engines/test_{same_bits,exchange}.py tests/spark -m "not slow" \
    -k "$on_spark or test_exchange or test_recovery or test_scratch"
# Spark 3.5 keeps the blocks in their places by other means than later releases do.
[[ "$end" != oldest ]] || "${pytest[@]}" tests/production/test_cluster.py -k each_host
# The code that leans most on pandas and pyarrow. The development tools are not here, so a test may skip for them.
env -u CI "${pytest[@]}" -m "(promise or not slow) and not jvm and not hypothesis" \
    "${in_memory[@]}" tests/output/test_formats.py tests/test_api.py
