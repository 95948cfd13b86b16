"""Array checks, operators, and building and solving one problem."""
