"""Step 4: fit the model to the remnant."""
