"""What a report is made of: facts, written numbers, marked text and blocks."""
