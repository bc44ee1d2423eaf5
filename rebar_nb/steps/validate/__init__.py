"""Step 5: proximal validation and placebos."""
