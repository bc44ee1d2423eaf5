"""When each row of a file was measured.

`cells` has a file's distinct periods as it spells them. `days` reads dates, and `rounds` gathers them into
windows of testing. `from_dates` gives a period to cells that are dates.
"""
