"""`verify`: a report set beside the study as it is recomputed."""
