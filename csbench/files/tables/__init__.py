"""Find the array of numbers in a table of text cells, from a CSV file or a sheet of a workbook.

Start with `read_table` in `table.py`. It uses the other modules:

- `headers.py` separates the titles and the header from the rows of data.
- `numbering.py` recognises an index column, and a header that consists of numbers.
- `values.py` converts the remaining cells to numbers, with one decimal mark for all of them.
- `cells.py` tells what a single cell holds: a number, a date or a name.

Where a table can be understood in two ways, the code either refuses it, or adds a note that tells the user
which way was taken and how to get the other one.
"""
