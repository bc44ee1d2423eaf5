"""The steps of a study. Each takes the results before it and its choices, and returns a frozen result."""
