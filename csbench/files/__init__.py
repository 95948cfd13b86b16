"""Read users' matrices, recordings and images from files, and write arrays to files.

How a path becomes an array
---------------------------
`csbench.read` is defined in `reading.py`. It takes three steps:

1. `formats.py` recognises the format of the file from its content, using the table `FORMATS`.
2. The reader of that format, a module in `readers/`, returns everything that the file holds as a
   `FileContents` (see `contents.py`). The readers of CSV and Excel files pass their cells to `tables/`,
   which separates the numbers from titles, headers and an index column.
3. `choosing.py` picks one variable from the contents and checks it. It returns a matrix, and `images.py`
   and `recordings.py` make an image or a recording.

A file that cannot be read with certainty is refused with an `InputError`. Where a reader has to assume
something, such as that a first row is a header, the user is told.

To add a format
---------------
Write a module in `readers/` with two functions, one that recognises the format and one that reads it.
Then add one line to `FORMATS` in `formats.py`. `readers/wav.py` is a short example.

The other modules
-----------------
- `source_file.py` gives the readers the first bytes and the text of a file, and `decoding.py` turns bytes
  into text. `limits.py` refuses files that would need too much memory.
- `companions.py` finds the several files of a WFDB record, and `missing_samples.py` the marks of its gaps.
- `inputs.py`, `systems.py`, `samples.py` and `kspace.py` serve `csbench solve`. They find A and y, or samples
  and their mask, among the variables of the user's files.
- `writing.py` saves arrays, and `atomic.py` makes sure that no file is ever left half written.
"""
