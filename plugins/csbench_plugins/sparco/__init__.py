"""Those test problems of the SPARCO toolbox that need no data file.

They follow the published descriptions. Their sizes and structure are the toolbox's, but their random draws
are not.
"""
