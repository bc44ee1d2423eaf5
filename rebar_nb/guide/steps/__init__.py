"""One file for each step: a model that knows the study and no widget, and a page that shows it."""
