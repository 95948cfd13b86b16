"""The dashboard, the HTML report and their figures. Notebooks use `csbench_dashboard.figures`."""
