"""The controls that the pages are built from. None knows the study."""
