"""Step 6: bias bounds and the detectable effect."""
