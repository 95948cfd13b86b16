"""The stored format, version 1: the columns of a row, of a sample and of a curve."""

import pyarrow as pa

FORMAT_VERSION = 1

STATUSES = ("ok", "error", "timeout", "memory", "crashed", "skipped")

#: Metrics that have a column of their own. Every other one goes into `extra`.
METRICS = ("rel_error", "max_abs_error", "snr_db", "residual", "support_f1", "psnr_db", "ssim")

SCHEMA = pa.schema(
    [
        ("problem_id", pa.string()),
        *[(name, pa.int64()) for name in ("trial", "seed", "n", "m", "k")],
        *[
            (kind + end, pa.string())
            for kind in ("signal", "measurement", "noise")
            for end in ("", "_params")
        ],
        *[(name, pa.string()) for name in ("solver", "label", "solver_params", "solver_version", "hints")],
        ("status", pa.string()),
        ("message", pa.string()),
        ("success", pa.bool_()),
        *[(name, pa.float64()) for name in METRICS],
        ("extra", pa.string()),
        ("cpu_time", pa.float64()),
        ("wall_time", pa.float64()),
        ("iterations", pa.int64()),
        ("products", pa.int64()),
        ("converged", pa.bool_()),
        ("host", pa.string()),
        # A hash of all that decides a row except its trial: the point, the solver and the plugins' code.
        ("fingerprint", pa.string()),
    ]
)

#: A few solves per fingerprint keep their signals, so that looking at one runs no code.
#: Signals are flat, in C order and after the basis; the imaginary parts are null for real data.
SAMPLE_SCHEMA = pa.schema(
    [
        ("fingerprint", pa.string()),
        ("trial", pa.int64()),
        ("shape", pa.list_(pa.int64())),
        ("peak", pa.float64()),
        *[
            (name, pa.list_(pa.float32()))
            for name in ("signal", "signal_imag", "recovered", "recovered_imag")
        ],
        ("trace", pa.string()),  # JSON: {name: [value per iteration]}, or null.
        # The places that a sampling operator reads, flat in `shape`. Null for other operators, and absent
        # from parts that older releases wrote.
        ("mask", pa.list_(pa.bool_())),
    ]
)

#: With `convergence`, one curve per solve. It is written before its row, and belongs to the row with the same
#: fingerprint, trial and wall time. So a row never lacks its curve, and never gets that of an earlier try.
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
