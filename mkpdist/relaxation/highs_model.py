"""max c.x subject to A x <= b, as a HiGHS model."""

import highspy
import numpy as np
from numpy.typing import NDArray

from mkpdist.problem.arrays import Matrix

Numbers = NDArray[np.int64] | NDArray[np.float64]


def highs_model(
    c: Numbers, A: Numbers | Matrix, b: Numbers, *, integer: bool = False, threads: int = 1
) -> highspy.Highs:
    """A quiet model over 0 <= x <= 1, or over {0, 1}^n with zero gap. Entries may have any sign.

    Solve it with `run_highs`, which releases the GIL. A model serves one thread at a time.
    """
    model = highspy.Highs()
    options: dict[str, bool | int | float] = {
        "output_flag": False,
        "threads": threads,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 0.0,
        "large_matrix_value": 1e19,  # by default HiGHS refuses entries above 1e15
    }
    for name, value in options.items():
        model.setOptionValue(name, value)
    n, m = len(c), len(b)
    rows = A if isinstance(A, Matrix) else Matrix.of(A.view())  # a view, so that the caller's stays writeable
    starts, columns, values = rows.compressed()
    status = model.passModel(
        n, m, len(values), int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMaximize), 0.0,
        c.astype(float), np.zeros(n), np.ones(n), np.full(m, -highspy.kHighsInf), b.astype(float),
        starts[:-1].astype(np.int32), columns.astype(np.int32), values.astype(float),
        np.full(n, int(integer), np.int32),
    )  # fmt: skip
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS refused a model of {m} rows and {n} columns")
    return model


def run_highs(model: highspy.Highs) -> highspy.HighsModelStatus:
    """Solve the model on this thread, and return how that ended."""
    # HiGHS keeps a scheduler for each calling thread, and refuses a model that asks for another size of it.
    # So the caller's must go, and ours must not stay: their next model then starts one of the size it wants.
    highspy.Highs.resetGlobalScheduler(True)
    try:
        model.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)
    return model.getModelStatus()
