"""A study's state and audit log, and the files that store them: `study.json`, results, plans and code."""
