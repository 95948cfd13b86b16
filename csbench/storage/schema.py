"""The stored format: the columns of a row, of a sample, of a convergence curve and of an answer."""

import pyarrow as pa

FORMAT_VERSION = 1

#: The ways in which a solve can end.
STATUSES = ("ok", "error", "timeout", "memory", "crashed", "skipped")

#: The metrics that have a column of their own. Every other one goes into `extra`.
METRICS = ("rel_error", "max_abs_error", "snr_db", "residual", "support_f1", "psnr_db", "ssim")

#: The columns that the parts of older releases lack. Readers take them to be null there.
OPTIONAL_COLUMNS = (
    # Hashes of the true signal, and of that together with y. Trials with equal hashes are repeats.
    ("signal_hash", pa.int64()),
    ("problem_hash", pa.int64()),
    # The index at which the signal begins in its recording, if it is a window of one.
    ("window_start", pa.int64()),
    # The name of the image or recording. It is null unless the signal comes from a data set.
    ("item", pa.string()),
    # The sampling ratio that the study asked for, where reports should give it in place of m / n.
    ("nominal_delta", pa.float64()),
    # A hash of the metrics that scored the answer, and of their code. It is null if there is no answer.
    ("scoring", pa.string()),
)

#: One row for each solve, in the results and in the tuning folder alike.
SCHEMA = pa.schema(
    [
        # The problem. The columns that end in `_params` hold options as JSON.
        ("problem_id", pa.string()),
        ("trial", pa.int64()),
        ("seed", pa.int64()),
        ("n", pa.int64()),
        ("m", pa.int64()),
        ("k", pa.int64()),
        ("signal", pa.string()),
        ("signal_params", pa.string()),
        ("measurement", pa.string()),
        ("measurement_params", pa.string()),
        ("noise", pa.string()),
        ("noise_params", pa.string()),
        # The solver.
        ("solver", pa.string()),
        ("label", pa.string()),
        ("solver_params", pa.string()),
        ("solver_version", pa.string()),
        ("hints", pa.string()),
        # The outcome.
        ("status", pa.string()),
        ("message", pa.string()),
        ("success", pa.bool_()),
        *[(metric, pa.float64()) for metric in METRICS],
        ("extra", pa.string()),
        # The cost.
        ("cpu_time", pa.float64()),
        ("wall_time", pa.float64()),
        ("iterations", pa.int64()),
        ("products", pa.int64()),
        ("converged", pa.bool_()),
        ("host", pa.string()),
        # A hash of all that decides an answer except for its trial: the point, the solver and their code.
        ("fingerprint", pa.string()),
        *OPTIONAL_COLUMNS,
    ]
)

#: The columns of `SCHEMA` that every part has.
REQUIRED_COLUMNS = tuple(name for name in SCHEMA.names if name not in dict(OPTIONAL_COLUMNS))

#: The signals of a few solves of each fingerprint are kept, so that looking at one runs no code.
#: They are flattened in C order, and are the signals themselves, not their coefficients in a basis.
SAMPLE_SCHEMA = pa.schema(
    [
        ("fingerprint", pa.string()),
        ("trial", pa.int64()),
        ("shape", pa.list_(pa.int64())),
        ("peak", pa.float64()),
        # The imaginary parts are null for real data. All four are null if the signal is an item of a data
        # set and answers are stored, because `_answers` and `_signals` then hold them.
        ("signal", pa.list_(pa.float32())),
        ("signal_imag", pa.list_(pa.float32())),
        ("recovered", pa.list_(pa.float32())),
        ("recovered_imag", pa.list_(pa.float32())),
        # JSON of the form {name: [value in each iteration]}, or null.
        ("trace", pa.string()),
        # The entries that a sampling operator measures, flattened from `shape`. It is null for other
        # operators, and the parts of older releases lack this column.
        ("mask", pa.list_(pa.bool_())),
    ]
)

#: A study with `convergence = true` stores one curve for each solve. A curve is written before its row, and
#: belongs to the row with the same fingerprint, trial and wall time. So a row never lacks its curve, and
#: never gets the curve of an earlier attempt at the same solve.
CURVE_SCHEMA = pa.schema(
    [
        ("fingerprint", pa.string()),
        ("trial", pa.int64()),
        ("wall_time", pa.float64()),
        ("iteration", pa.list_(pa.int64())),
        ("cpu_time", pa.list_(pa.float64())),
        ("products", pa.list_(pa.int64())),
        ("rel_error", pa.list_(pa.float64())),
    ]
)

#: The columns that tell one attempt at a solve from every other. An answer has the values of its row.
ATTEMPT_COLUMNS = ["fingerprint", "trial", "cpu_time", "wall_time"]

#: One answer for each solve that gave one. `csbench.scoring.packed` explains the other columns.
ANSWER_SCHEMA = pa.schema(
    [
        *[SCHEMA.field(name) for name in ATTEMPT_COLUMNS],
        ("shape", pa.list_(pa.int64())),
        ("peak", pa.float64()),
        ("signal", pa.large_binary()),
        ("coefficients", pa.large_binary()),
    ]
)

#: The true signal of each item of a data set, or of each window of it, once for all solvers and settings.
SIGNAL_SCHEMA = pa.schema(
    [
        ("signal_hash", pa.int64()),
        ("shape", pa.list_(pa.int64())),
        ("signal", pa.large_binary()),
    ]
)
