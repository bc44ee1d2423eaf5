"""Step 2: give the columns their roles."""
