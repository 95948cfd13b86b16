"""One module for each kind of chart. Each defines `KIND`, and is listed in `csbench.charts.kind_table`."""
