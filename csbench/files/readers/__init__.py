"""One module for each file format. `FORMATS` in `csbench.files.formats` lists them.

Each format has two functions, and both take a `SourceFile`:

- `is_...` tells whether the file has this format.
- `read_...` returns everything in the file as a `FileContents`. It checks the sizes that the file declares
  with `csbench.files.limits` before it unpacks any data.

A reader imports its library inside its functions, so that reading one format does not load the libraries
of all the others.

Two modules are not formats: `grey_levels.py` has what the readers of pictures share, and
`scientific_tiff.py` reads the TIFF files that `pictures.py` cannot.
"""
