"""`python -m benchmarks [GROUP...] [--quick]` measures every speed and memory target, as Markdown."""

import argparse
import os
import pkgutil
import sys
from pathlib import Path

from benchmarks._measure import Result

#: Each public module of this package is a group.
GROUPS = [
    module.name
    for module in pkgutil.iter_modules([str(Path(__file__).parent)])
    if not module.name.startswith("_")
]

#: Parts of a group that can be run alone, each with the function that measures it.
PARTS = {
    "trivial": "benchmarks.framework:measure_trivial_solve",
    "spams": "benchmarks.peers:measure_against_spams",
}


def main() -> int:
    """Measure the chosen groups. Return 1 if a run at full size missed a target, and otherwise 0."""
    arguments = _parse_arguments()
    _prepare_environment()
    all_targets_met = True
    for group in arguments.groups or GROUPS:
        measure = pkgutil.resolve_name(PARTS.get(group, f"benchmarks.{group}:measure"))
        results = measure(arguments.quick)
        _print_table(group, results)
        if not all(result.meets_target for result in results):
            all_targets_met = False
    return 0 if all_targets_met or arguments.quick else 1


def _parse_arguments() -> argparse.Namespace:
    choices = [*GROUPS, *PARTS]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"some of {', '.join(choices)}")
    parser.add_argument("--quick", action="store_true", help="small sizes: shows that it runs, no more")
    arguments = parser.parse_args()
    unknown_groups = [group for group in arguments.groups if group not in choices]
    if unknown_groups:
        parser.error(f"unknown group {unknown_groups[0]!r}")
    return arguments


def _prepare_environment() -> None:
    """Set the environment variables that affect timings. This must happen before NumPy is imported."""
    # An ordinary installation has its bytecode cached, and lets OpenBLAS choose its kernels.
    for name in ("PYTHONDONTWRITEBYTECODE", "OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
        os.environ.pop(name, None)
    sys.dont_write_bytecode = False
    # Idle BLAS threads spin for a while after a warm-up, and that would count as the next task's CPU time.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")


def _print_table(group: str, results: list[Result]) -> None:
    print(f"\n### {group}\n")
    print("| Measure | Result | Target | Raw figures |")
    print("| --- | --- | --- | --- |")
    for result in results:
        rounded_value = float(f"{result.value:.3g}")  # Three digits, but 1230 is not written as 1.23e+03.
        target = result.target_text
        if not result.meets_target:
            target += " **missed**"
        print(f"| {result.name} | {rounded_value:g} | {target} | {result.detail} |", flush=True)


if __name__ == "__main__":
    sys.exit(main())
