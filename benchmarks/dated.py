"""Dated plans' speed, as ratios measured in one run: python -m benchmarks.dated"""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.made_up import dated_plan, plan
from benchmarks.measure import machine, report
from benchmarks.speed import best_highs, solve_step, whole
from xlplan.model.search import NoPlanError
from xlplan.model.solve import solve_model


def best_single_change(solved):
    """The most that running or cancelling any one piece gains, each solved afresh."""
    model, runs, gains = solved.outcome.model, solved.outcome.plan.runs > 0, []
    for t, piece in np.argwhere(model.undecided):
        other = runs.copy()
        other[t, piece] ^= True
        try:
            gains.append(solve_model(model.running(other), "decompose").outcome.total_value)
        except NoPlanError:
            continue
    return max(gains) - solved.outcome.total_value


def main():
    print(machine())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        undated = whole(plan("company"), folder)[0]
        report(
            "dated / undated, whole command", whole(dated_plan(), folder)[0], undated, at_most=2.5
        )
        with_set_ups = dated_plan(set_ups=True)
        report(
            "with set-ups / undated, whole command",
            whole(with_set_ups, folder)[0],
            undated,
            at_most=8,
        )
        step, solved = solve_step(dated_plan())
        highs = best_highs(None, solved.outcome.model, folder)
        report("HiGHS on the whole model / solve step", highs, step, at_least=20)
        solved = solve_step(with_set_ups)[1]
        print(
            f"  {solved.outcome.model.undecided.sum()} set-ups: gap {solved.gap:.2%}; the best "
            f"single change gains {best_single_change(solved):,.0f}"
        )


if __name__ == "__main__":
    main()
