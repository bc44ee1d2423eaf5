"""From the summary to a document, in the words of templates/report."""
