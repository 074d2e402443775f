"""Nothing is lost: real processes are killed before each change that a write makes to the file system."""

import itertools
import shutil
import signal
import time

import pandas as pd
import pytest

import copra_spark
from copra_spark.errors import CopraError, RunFailure
from copra_spark.output.folder import read_result
from tests.output import results
from tests.output.results import claim, content, earlier, exit_code, later, result_of, tree, write


def seen(out):
    try:
        return content(read_result(out))
    except CopraError:
        return None


def run_and_fail(out):
    with pytest.raises(KeyError), claim(out, overwrite=True):
        raise KeyError


def killed_folders(tmp_path, start_from, piecemeal, levels=None):
    for step in itertools.count(1):
        out = tmp_path / f"killed-{step}"
        if start_from:
            shutil.copytree(start_from, out)
        code = exit_code(results.write_until, step, out, "kill", piecemeal, levels)
        if code == 0:
            return
        assert code == -signal.SIGKILL
        yield out


@pytest.mark.parametrize("piecemeal", [False, True], ids=["renames are atomic", "renames go file by file"])
def test_a_kill_at_any_point_leaves_the_earlier_result_or_the_new_one(tmp_path, piecemeal):
    write(earlier(), tmp_path / "first")
    states = []
    for out in killed_folders(tmp_path, tmp_path / "first", piecemeal):
        states.append(seen(out))
        assert (states[-1] is not None) == (out / "summary.json").exists()
        run_and_fail(out)
        if states[-1] == content(later()):
            assert seen(out) == content(later())
            assert not (out / "_copra").exists()
        else:
            assert tree(out) == tree(tmp_path / "first")
    assert [state for state, _ in itertools.groupby(states)] == [content(earlier()), None, content(later())]


@pytest.mark.parametrize("whose", ["the earlier result's", "the new result's", "the user's"])
def test_a_kill_at_any_point_neither_loses_levels_nor_leaves_stray_ones(tmp_path, whose):
    write(
        results.result_of([1, 2], levels=2 if whose == "the earlier result's" else None), tmp_path / "first"
    )
    if whose == "the user's":
        (tmp_path / "first/levels").write_text("mine")
    levels = 2 if whose == "the new result's" else None
    for out in killed_folders(tmp_path, tmp_path / "first", False, levels):
        run_and_fail(out)
        if seen(out) == content(later(levels)):
            assert (out / "levels").exists() == (whose != "the earlier result's")
        else:
            assert tree(out) == tree(tmp_path / "first")


# One function of each phase: read, propagate, postprocess, write, and the last moment of the swap.
@pytest.mark.parametrize("function", ["read_local", "superstep", "renumber", "write_tables", "stamp"])
def test_detect_killed_in_any_phase_loses_nothing_and_the_same_command_finishes(tmp_path, function):
    edges, out = pd.read_csv(results.EDGES), tmp_path / "out"
    first = copra_spark.detect(edges, v=2, output=out)
    settings = {"seed": 1, "output": out, "previous": out, "overwrite": True}
    settings["checkpoint_dir"] = tmp_path / "saved"
    assert exit_code(results.detect_until, function, settings) == -signal.SIGKILL
    assert seen(out) == (None if function == "stamp" else content(first))
    copra_spark.detect(edges, **settings)
    assert seen(out) == content(copra_spark.detect(edges, seed=1, previous=first))
    assert (tree(tmp_path / "saved"), (out / "_copra").exists()) == ({}, False)


def test_a_killed_first_run_never_blocks_the_same_command(tmp_path):
    unfinished = [out for out in killed_folders(tmp_path, None, False) if seen(out) is None]
    assert any((out / "memberships").exists() for out in unfinished)
    for out in unfinished:
        write(earlier(), out)
        assert seen(out) == content(earlier())


def test_the_recovery_may_itself_be_killed(tmp_path):
    write(earlier(), tmp_path / "first")
    *_, worst = (out for out in killed_folders(tmp_path, tmp_path / "first", False) if seen(out) is None)
    with pytest.raises(CopraError, match="puts the earlier result back"):
        read_result(worst)
    for out in killed_folders(tmp_path / "again", worst, True):
        recovered = seen(out)
        run_and_fail(out)
        assert tree(out) == tree(tmp_path / "first")
        if recovered:
            break


def test_a_full_disk_at_any_point_leaves_a_whole_result_and_a_message(tmp_path):
    write(earlier(), tmp_path / "first")
    codes = set()
    for step in itertools.takewhile(lambda _: 0 not in codes, itertools.count(1)):
        out = shutil.copytree(tmp_path / "first", tmp_path / str(step))
        codes.add(code := exit_code(results.write_until, step, out, "full disk"))
        assert seen(out) == content(earlier() if code in (2, 3) else later())
    assert 3 in codes
    assert 4 not in codes


def test_a_second_run_is_refused_while_the_first_lives_and_not_once_it_is_killed(tmp_path):
    out, ready = tmp_path / "out", tmp_path / "ready"
    first = results.start(results.hold, out, ready)
    try:
        while first.is_alive() and not ready.exists():
            time.sleep(0.01)
        with pytest.raises(RunFailure, match="Another run"):
            write(later(), out, overwrite=True)
        with pytest.raises(CopraError, match="Another run"):
            write(later(), out)
    finally:
        first.kill()
        first.join()
    write(later(), out)
    assert seen(out) == content(later())


def test_runs_that_race_for_one_folder_never_mix_their_files(tmp_path):
    racers = [results.start(results.write_often, tmp_path / "out", seed) for seed in (1, 2, 3)]
    for racer in racers:
        racer.join()
    assert [racer.exitcode for racer in racers] == [0, 0, 0]
    seed = read_result(tmp_path / "out").summary.seed
    assert seen(tmp_path / "out") == content(result_of([seed * 10 + n for n in range(3)], seed=seed))


@pytest.mark.parametrize("cut_short", ["_copra/earlier/memberships", "memberships"])
def test_a_copy_that_was_cut_short_never_takes_the_place_of_the_whole_file(tmp_path, cut_short):
    write(earlier(), tmp_path)
    shutil.copytree(tmp_path / "memberships", tmp_path / "_copra/earlier/memberships")
    (tmp_path / "summary.json").rename(tmp_path / "_copra/earlier/summary.json")
    (part,) = (tmp_path / cut_short).iterdir()
    part.write_bytes(part.read_bytes()[:20])
    with claim(tmp_path, overwrite=True):
        assert seen(tmp_path) == content(earlier())


@pytest.mark.parametrize("kept", [0, 20])
def test_a_summary_whose_copy_was_cut_short_gives_way_to_the_earlier_result(tmp_path, kept):
    """The copy is of the new summary, and then of the earlier one as that is brought back."""
    write(earlier(), tmp_path / "first")
    *_, last = (out for out in killed_folders(tmp_path, tmp_path / "first", False) if seen(out) is None)
    (staged,) = last.glob("_copra/new-*/summary.json")
    (last / "summary.json").write_bytes(staged.read_bytes()[:kept])
    run_and_fail(last)
    assert tree(last) == tree(tmp_path / "first")

    (last / "_copra/earlier").mkdir(parents=True)
    whole = (last / "summary.json").rename(last / "_copra/earlier/summary.json")
    (last / "summary.json").write_bytes(whole.read_bytes()[:kept])
    run_and_fail(last)
    assert tree(last) == tree(tmp_path / "first")
