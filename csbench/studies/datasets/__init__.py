"""Turning a data set that a study names into points of its grid, one for each item.

All of this happens on the client, before the run starts.

1. `choosing` decides how rows and ids name the data set and its paths.
2. `listing` calls the data set's function for each split, and has `inspection` read each item once.
3. `duplicates` refuses content that is in two splits.
4. `settings` makes the points. The items of one setting may have different sizes.
"""
