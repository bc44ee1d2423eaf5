"""Step 1: choose the data, and see how they were read and joined."""
