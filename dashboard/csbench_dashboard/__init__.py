"""The dashboard, the HTML report, and their figures for notebooks.

A request passes through these modules in order:

- `server` and `app` receive it.
- `state` reads the reader's choices from the page's address, and `library` opens the results folders.
- `screen` builds the page from the `sidebar` and one of the `views`.
- A view asks `csbench.charts` what to show, and `drawing` turns that into Plotly figures.

`report` writes the same views into one HTML file. Only `csbench_dashboard.figures` is public.
"""
