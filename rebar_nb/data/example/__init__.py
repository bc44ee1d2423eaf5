"""The synthetic example district, as one table and as three exports."""
