"""Figures for a paper, drawn with Matplotlib.

`csbench.charts` decides what a figure shows. This package only lays it out at the width of a journal's
column, in text that stays legible. Start reading at `figure.py`.
"""
