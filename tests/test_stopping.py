"""Ctrl-C and failures stop every process, and the message says what was written."""

import multiprocessing
import os
import time
from pathlib import Path

import pytest

from tests.support.books import bare, run
from tests.support.plans import read, tiny
from xlplan import atomic
from xlplan.errors import XlplanError
from xlplan.model.search import Watch
from xlplan.whatif import batch
from xlplan.whatif.workers import Workers


@pytest.mark.parametrize("swapped", [False, True])
def test_ctrl_c_around_the_write(swapped, tmp_path, capsys, monkeypatch):
    path, swap = bare(tiny(), tmp_path / "plan.xlsx"), Path.replace

    def interrupted(scratch, target):
        if swapped:
            swap(scratch, target)
        raise KeyboardInterrupt

    monkeypatch.setattr(atomic.Path, "replace", interrupted)
    status, _, err = run(capsys, "solve", path)
    target = tmp_path / "plan solved.xlsx"
    assert (status, target.exists()) == (1, swapped)
    assert (f"Already written in full: {target}" if swapped else "No file was changed") in err


def endless(task, watch):
    """Stands in for a solve: one that looks at its watch, or one that never does."""
    marker, heeds = task
    marker.touch()
    while not (heeds and watch.over):
        time.sleep(0.01)
    marker.unlink()


def test_workers_stop_in_mid_solve(tmp_path):
    tasks = [(tmp_path / "heeds", True), (tmp_path / "deaf", False)]

    def waiting():
        if all(marker.exists() for marker, _ in tasks):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), Workers(2, endless) as pool:
        list(pool.map(tasks, waiting))
    assert not multiprocessing.active_children()
    assert [marker.exists() for marker, _ in tasks] == [False, True]


def failing(task, watch):
    return os._exit(9) if task == "dies" else 1 / 0


@pytest.mark.parametrize(("task", "says"), [("dies", "ended unexpectedly"), (0, "ZeroDivision")])
def test_a_failed_worker_is_reported(task, says):
    with pytest.raises(XlplanError, match=says), Workers(1, failing) as pool:
        list(pool.map([task], lambda: None))


def test_a_stopped_search_is_no_scenario_result():
    with pytest.raises(XlplanError, match="Stopped"):
        batch.solve_all([read(tiny()).model], Watch(interrupted=True), "Scenarios")
