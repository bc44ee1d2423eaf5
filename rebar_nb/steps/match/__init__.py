"""Step 2: form the matched sets."""
