"""What a compressed-sensing problem is, and where problems come from.

- `problem` defines `Problem`, which every solver call and every metric receives.
- `generator` draws a problem from a `grid_point` of a study, with the random streams of `seeding`.
- `items`, `item_files` and `windows` read the images and recordings of a data set.
- `leaks` finds out, with `sketches`, whether training or tuning would see the test's signals.
- `user_data` makes a problem of a user's own A and y.
- `arrays`, `matrices`, `operators` and `operator_checks` check and convert what users and plugins supply.
- `linear` and `factorizations` hold the linear algebra that `csbench.toolkit` offers to solvers.
"""
