"""The guards around the solvers."""

import tempfile
from dataclasses import replace

import highspy
import pytest

from benchmarks.made_up import plan
from tests.support.books import bare, run
from tests.support.plans import changed, limited, read, row, tiny, value
from xlplan.inputs import schema
from xlplan.model import solve
from xlplan.model.methods import full, program
from xlplan.model.search import SolverError, StoppedError, Watch
from xlplan.model.solve import solve_model

BEST = pytest.approx(580_954.09, abs=0.01)


def test_a_space_in_the_temporary_folder(tmp_path, monkeypatch):
    (tmp_path / "Temp Files é").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "Temp Files é"))
    monkeypatch.delattr(program.Program, "_solve_with_highs")
    assert value(limited(), "full") == BEST
    assert not list((tmp_path / "Temp Files é").iterdir())


def test_cbc_leaves_nothing_behind_however_soon_it_ends(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    small = program.Program("small")
    small.row("room", [(small.variable("x", gain=1), 2)], "<=", 6)
    assert {small.solve(Watch()).solver for _ in range(10)} == {"CBC"}
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("method", ["full", "decompose"])
def test_highs_stands_in_with_the_same_prices_when_cbc_cannot_start(method, tmp_path, monkeypatch):
    model = read(tiny(limits=[row(order_capacity=140)])).model
    assert solve_model(model, method).prices == pytest.approx([20])
    monkeypatch.setattr(program, "cbc_path", lambda: str(tmp_path / "missing"))
    assert solve_model(model, method).prices == pytest.approx([20])
    assert value(limited(), method) == BEST


def test_the_final_master_is_solved_by_cbc(monkeypatch):
    solvers, real = [], program.Program.solve

    def noting(self, watch):
        result = real(self, watch)
        solvers.append(result.solver)
        return result

    monkeypatch.setattr(program.Program, "solve", noting)
    assert value(limited(), "decompose") == BEST
    assert solvers == ["CBC"]


def test_a_solver_that_calls_a_broken_plan_optimal_is_caught(monkeypatch):
    real = full.solve_full

    def careless(model, *rest):
        answer = real(model, *rest)
        return replace(
            answer, plan=replace(answer.plan, acquired=model.offered * model.most[:, None])
        )

    monkeypatch.setattr(full, "solve_full", careless)
    with pytest.raises(SolverError, match="did not pass the check"):
        value(limited(), "full")


def test_labels_that_would_collide_as_solver_names():
    line = tiny().tables[schema.LISTS][0]
    assert value(
        tiny(lists=[line | row(list="A-1"), line | row(list="A 1")]), "full"
    ) == pytest.approx(9750)


def test_an_interrupted_search_keeps_a_valid_plan_and_a_true_gap():
    watch, messages = Watch(), []

    def interrupt_soon(message):
        messages.append(message)
        watch.interrupted = sum("within" in m for m in messages) >= 2

    watch.progress = interrupt_soon
    answer = solve_model(read(limited()).model, "decompose", watch)
    assert answer.status == "stopped"
    assert answer.outcome.feasible
    assert answer.outcome.total_value < 580_954 < answer.outcome.total_value * (1 + answer.gap)


def test_when_cbc_is_cut_short_the_other_method_gives_the_plan():
    answer = solve_model(read(limited()).model, "full", Watch(interrupted=True))
    assert answer.method == "decompose"
    assert answer.outcome.feasible


def test_an_interruption_before_any_plan():
    with pytest.raises(StoppedError):
        solve_model(read(limited()).model, "decompose", Watch(interrupted=True))


def test_a_time_limit_says_how_far_off_the_plan_is(tmp_path, capsys):
    path = bare(limited(), tmp_path / "plan.xlsx")
    status, out, _ = run(capsys, "solve", path, "--method", "decompose", "--time-limit", 0)
    assert status == 0
    assert "Stopped early, within" in out


def test_auto_gives_up_proving_a_hard_plan_and_says_how_near_it_is(monkeypatch):
    monkeypatch.setattr(solve, "_AUTO_NODES", 1)
    draft = changed(
        limited(),
        row(campaigns=8),
        lists=row(minimum_order=100_000),
        limits=[row(order_capacity=15_000)],
    )
    relaxed = value(changed(draft, lists=row(minimum_order=0)))
    answer = solve_model(read(draft).model)
    assert (answer.method, answer.status) == ("full", "feasible")
    assert (
        1e-3
        < answer.gap
        <= (relaxed - answer.outcome.total_value) / abs(answer.outcome.total_value) + 1e-9
    )


def test_auto_is_full_only_for_small_plans():
    assert solve_model(read(limited()).model).method == "full"
    answer = solve_model(read(plan("company")).model)
    assert (answer.method, answer.status) == ("decompose", "optimal")


@pytest.mark.parametrize(("suffix", "sign"), [("lp", 1), ("mps", -1)])
def test_an_exported_model_solves_elsewhere(suffix, sign, tmp_path, capsys):
    target = tmp_path / f"model.{suffix}"
    assert run(capsys, "export", bare(limited(), tmp_path / "plan.xlsx"), target)[0] == 0
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(target))
    highs.run()
    assert sign * highs.getObjectiveValue() == BEST
