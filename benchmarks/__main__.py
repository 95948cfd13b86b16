"""`python -m benchmarks [GROUP...] [--quick]` measures every speed and memory target, as Markdown."""

import argparse
import os
import pkgutil
import sys
from importlib import import_module
from pathlib import Path

GROUPS = [each.name for each in pkgutil.iter_modules([str(Path(__file__).parent)]) if each.name[0] != "_"]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"some of {', '.join(GROUPS)}")
    parser.add_argument("--quick", action="store_true", help="small sizes: shows that it runs, no more")
    arguments = parser.parse_args()
    for group in set(arguments.groups) - set(GROUPS):
        parser.error(f"unknown group {group!r}")
    # An ordinary install has its bytecode cached, and lets OpenBLAS choose its kernels.
    for name in ("PYTHONDONTWRITEBYTECODE", "OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
        os.environ.pop(name, None)
    sys.dont_write_bytecode = False
    # Idle BLAS threads spin for a while after a warm-up, and that would count as the next task's CPU time.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    missed = False
    for group in arguments.groups or GROUPS:
        ratios = import_module(f"benchmarks.{group}").measure(arguments.quick)
        print(f"\n### {group}\n\n| Measure | Result | Target | Raw figures |\n| --- | --- | --- | --- |")
        for ratio in ratios:
            target = ratio.target + ("" if ratio.met else " **missed**")
            print(
                f"| {ratio.name} | {float(f'{ratio.value:.3g}'):g} | {target} | {ratio.detail} |", flush=True
            )
            missed |= not ratio.met
    return int(missed and not arguments.quick)


if __name__ == "__main__":
    sys.exit(main())
