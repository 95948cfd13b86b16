"""Running a study. The work has three parts, each in a package of its own.

- `planning` decides which solves are still needed.
- `distribution` shares those solves among workers, and stores their rows.
- `containment` runs a solver in a separate process, within its limits on time and memory.

`sweep` is the entry point, and `rounds` alternates between planning and distribution.
"""
