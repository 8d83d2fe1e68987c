"""Small surveys with a known answer, on which the examples in the steps' docstrings run."""
