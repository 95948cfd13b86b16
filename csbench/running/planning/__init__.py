"""Deciding which solves a study still needs, given the rows that its folder already holds.

A study with tuning or a search runs in rounds. What a round runs depends only on the outcomes of earlier
rounds, and never on times, machines or the order in which solves finished. So the results are the same with
any number of workers and after any interruption.

- `resume.ResumeState` is the entry point. It brings the other modules together for one folder.
- `plan.Plan` says how many trials of each cell are wanted, with the help of `tuning` and `search`.
- `completed.CompletedSolves` says which of those are stored already, and `validity` which stored rows count.
- `answer_budget` decides whether a run stores its answers.
- `outcomes.TrialOutcomes` gives the plan the results of those stored solves.
- `records` and `notes` describe the tuning and the searches for the manifest.
"""
