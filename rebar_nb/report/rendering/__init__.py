"""From a document to its figures, its HTML and its PDF."""
