"""When each row of a file was measured.

`cells` has a file's distinct periods as it spells them, and `days` reads dates. Cells that are dates get
their periods in `from_dates`, by the windows of `rounds`. Other cells get theirs in `from_names`: `spelling`
reads them, `sittings` finds the file's dates, and `evidence` holds the two against each other.
"""
