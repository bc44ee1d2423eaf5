"""Step 3: check how alike the groups are."""
