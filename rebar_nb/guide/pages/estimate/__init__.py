"""Step 8: open the outcomes and read the result."""
