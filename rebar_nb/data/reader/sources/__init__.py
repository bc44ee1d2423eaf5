"""One module for each format. Each yields a `Sheet` of untyped columns."""
