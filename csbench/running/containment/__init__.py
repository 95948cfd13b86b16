"""Containing solvers: each runs in a child process, so that a hang or a crash costs one row and nothing else.

    Supervisor (supervisor.py)  <--- messages.py --->  the child process (child/)

The supervisor starts the child (`process`), sends it the study (`shipping`) and then batches of solves, and
watches its time and memory (`limits`). The child announces each stage of its work. So when it hangs or dies,
the supervisor knows whether a solver, a generator or the machine was at fault. It also fetches the items of
data sets that the child cannot find (`file_cache`).
"""
