"""Small results, and runs that write them, for the tests of results out."""

import errno
import multiprocessing
import os
import signal
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd

import copra_spark
from copra_spark.errors import RunFailure
from copra_spark.fs.files import LocalFiles
from copra_spark.output.folder import claim_output
from copra_spark.result import Summary, tables_in
from copra_spark.settings.detection import Settings
from copra_spark.tables.convert import to_arrow, to_pandas, to_spark
from tests import parts

EDGES = parts.ROOT / "examples" / "les-miserables.csv"
AWKWARD_IDS = [
    *("007", "7", "NA", "null", "1e3", "", " padded ", "New York", "a,b", 'say "hi"', "back\\slash", "#tag"),
    *("=1+1", "+1", "-1", "@x", "'quoted", "\t=1", "a;=1+1", "\uff1d1", "two\nlines", "cr\r\nlf", "Zoë 北京"),
]


def result_of(ids, seed=0, changes=False, levels=None):
    """Every id is in community 0, and the first is in community 1 too. `levels` is a number of rows."""
    ids = pd.Series(ids)
    memberships = pd.DataFrame(
        {
            "id": ids.iloc[[*range(len(ids)), 0]].reset_index(drop=True),
            "community": [0] * len(ids) + [1],
            "coefficient": [1 / 3] + [1.0] * (len(ids) - 1) + [2 / 3],
        }
    )
    communities = pd.DataFrame({"community": [0, 1], "size": [len(ids), 1]})
    changed = {
        "community": pd.array([1, None], dtype="Int64"),
        "previous": pd.array([None, 2**60 + 1], dtype="Int64"),
        "change": ["born", "ended"],
        "shared": [0, 0],
    }
    grouped = pd.DataFrame({"level": 2, "community": [0, 1], "parent": 0}).astype({"level": "int32"})
    summary = Summary(input=None, seed=seed, bipartite=False, seconds={"read": 0.5})
    return copra_spark.Result(
        memberships,
        communities,
        summary,
        pd.DataFrame(changed) if changes else None,
        None if levels is None else grouped.head(levels),
    )


def earlier():
    return result_of([1, 2, 3], seed=1, changes=True)


def later(levels=None):
    return result_of([7, 8, 9], seed=2, levels=levels)


def on_spark(spark, result):
    return replace(result, **{name: to_spark(spark, table) for name, table in tables_in(result).items()})


def failing_at_its_second_table(result):
    size = "CAST(raise_error('lost') AS long) AS size"
    return replace(result, communities=result.communities.selectExpr("community", size))


def content(result):
    """All that a result says, in a form that compares whatever the kind of table or the order of rows."""
    tables = (result.memberships, result.communities, result.changes, result.levels)
    rows = [None if table is None else sorted(to_arrow(table).to_pylist(), key=repr) for table in tables]
    return result.summary.seed, rows


def id_dtype(result):
    return to_pandas(result.memberships)["id"].dtype


def claim(out, spark=None, inputs=(), tables=("memberships", "communities"), **settings):
    return claim_output(Settings(output=out, **settings), tables, [str(path) for path in inputs], spark)


def write(result, out, spark=None, **settings):
    with claim(out, spark, tables=tables_in(result), **settings) as output:
        return output.write(result)


def tree(folder):
    """Every name under a folder, with each file's bytes."""
    paths = sorted(Path(folder).rglob("*"))
    return {str(path.relative_to(folder)): path.is_file() and path.read_bytes() for path in paths}


def start(target, *arguments):
    """A real process, forked from one that has done the slow imports."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        ["pytest", "pyarrow.parquet", "pyarrow.pandas_compat", "copra_spark.api", __name__]
    )
    process = context.Process(target=target, args=arguments)
    process.start()
    return process


def exit_code(target, *arguments):
    process = start(target, *arguments)
    process.join()
    return process.exitcode


def write_until(step, out, fate, piecemeal=False, levels=None):
    """Overwrite OUT, and meet a kill or a full disk just before the file system's `step`-th change."""
    changes = 0

    def watch(event, arguments):
        nonlocal changes
        writing = event == "open" and arguments[2] & os.O_CREAT and str(arguments[0]).startswith(str(out))
        if writing or event in ("os.link", "os.rename", "os.remove", "os.rmdir"):
            changes += 1
            if changes == step and fate == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
            if changes == step:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    if piecemeal:
        LocalFiles.rename = _rename_file_by_file
    sys.addaudithook(watch)
    try:
        write(later(levels), out, overwrite=True)
    except Exception as error:
        sys.exit({"CopraError": 2, "RunFailure": 3}.get(type(error).__name__, 4))
    sys.exit(0 if changes < step else 5)


def detect_until(function, settings):
    """Run detect, and be killed on entering the first of our functions that has this name."""

    def watch(frame, event, argument):
        if frame.f_code.co_name == function and frame.f_globals["__name__"].startswith("copra_spark."):
            os.kill(os.getpid(), signal.SIGKILL)

    sys.settrace(watch)
    copra_spark.detect(pd.read_csv(EDGES), **settings)


def _rename_file_by_file(files, source, target):
    """As an object store does it."""
    if files.is_dir(source):
        for name in files.list(source):
            _rename_file_by_file(files, f"{source}/{name}", f"{target}/{name}")
    else:
        os.makedirs(os.path.dirname(target), exist_ok=True)
        os.link(source, target)
    files.delete(source)


def hold(out, ready):
    with claim(out, overwrite=True):
        Path(ready).touch()
        signal.pause()


def write_often(out, seed):
    written = 0
    while written < 8:
        try:
            write(result_of([seed * 10 + n for n in range(3)], seed=seed), out, overwrite=True)
            written += 1
        except RunFailure:
            pass
