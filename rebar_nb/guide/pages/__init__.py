"""A file or a folder for each of the nine steps: a model that knows no widget, and a page that shows it."""
