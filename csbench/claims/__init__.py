"""Judge the claims of published papers on the results of the bundled studies that rerun them.

This is the work behind `csbench reproduce`. A claim is a statement from a paper, together with the checks
that decide it (`claim.py`). It goes through these steps:

1. `selection.py` and `experiments.py` choose a study and load it. The command then runs it.
2. `evidence.py` finds the results at the settings that a check is about.
3. `judging.py` turns those into an estimate with a confidence interval (`estimates.py`), and the interval
   into a verdict (`verdicts.py`).
4. `wording.py`, `tables.py` and `page.py` present the verdicts.
"""
