"""Draw charts, galleries and single solves as Plotly figures.

Figures are built as plain dictionaries in Plotly's schema, because its own classes validate every property
and are too slow for a page with hundreds of traces. Lengths are in pixels.
"""
