"""Step 1: read the data, assign the roles and lock the outcomes."""
