"""A folder for each step. Its `step.py` takes the earlier results and its choices, and gives a result."""
