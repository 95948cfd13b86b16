"""What runs in the solver's process."""
