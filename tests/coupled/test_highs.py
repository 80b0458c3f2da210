import threading

import numpy as np
import pytest

from netftp import progress
from netftp.coupled.highs import NoOptimumError, Solver, run_until_stopped
from netftp.coupled.program import Builder, certify
from netftp.errors import CertificateError


def three_ways():
    """Three columns of at most 4 that add up to 6."""
    builder = Builder()
    builder.add_entries(builder.add_rows(1, 6, 6), builder.add_columns(3, 0, 4), 1)
    return builder.build()


def test_a_held_objective_is_never_traded_away():
    solver = Solver(three_ways(), np.array([6.0]), "")
    solver.settle(np.array([1e-9, 0, 0]))
    assert solver.minimise(np.array([-1e15, 2e15, 1e15])).amounts.tolist() == [0, 2, 4]
    solver.release()
    assert solver.minimise(np.array([-1.0, 2, 1])).amounts.tolist() == [4, 0, 2]
    solver.bound_columns(np.arange(3), 0, 1)
    with pytest.raises(NoOptimumError):
        solver.minimise(np.ones(3))


@pytest.mark.parametrize(
    ("amounts", "dual", "fault"),
    [
        ([4, 2, 0], 2, None),
        ([4, 1, 0], 2, "limit"),
        ([5, 1, 0], 2, "limit"),
        ([3, 3, 0], 2, "optimal"),
        ([4, 2, 0], 0, "optimal"),
    ],
)
def test_the_certificate_takes_only_the_optimum(amounts, dual, fault):
    program = three_ways()
    answer = (
        program.with_rows(np.array(amounts, dtype=float)),
        program.reduced_costs(np.array([1, 2, 3.0]), np.array([dual])),
    )
    try:
        certify(*answer, program.lower, program.upper, program.row_count)
    except CertificateError as error:
        assert fault and fault in str(error)
    else:
        assert fault is None


def test_ctrl_c_stops_highs():
    import highspy

    highs, stopped = highspy.Highs(), threading.Event()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    columns = [highs.addVariable(obj=-1) for _ in range(50)]
    for weights in np.random.default_rng(0).random((50, 50)).tolist():
        highs.addConstr(sum(weight * column for weight, column in zip(weights, columns, strict=True)) <= 1)
    highs.cbSimplexInterrupt.subscribe(lambda event: stopped.wait(0.2))  # stands for a large model

    def press_ctrl_c(*_):
        raise KeyboardInterrupt

    with progress.listening(press_ctrl_c), pytest.raises(KeyboardInterrupt):
        run_until_stopped(highs, "")
    assert highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt
