"""The guide's state behind its pages: the data, the study, its file and the working thread."""
