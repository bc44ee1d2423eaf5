"""Step 3: match, and compare the matches tried."""
