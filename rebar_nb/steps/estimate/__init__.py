"""Step 7: open the outcomes and estimate the effects."""
