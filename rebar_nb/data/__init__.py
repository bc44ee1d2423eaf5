"""From files to the units of a study.

`reader` reads one file, `joining` makes one table of several, and `timeline` says when each column was
measured. `dataset` then gives the columns their `roles`, forms the `units` and puts the outcomes under the
`lock`, and `matrix` encodes the predictors. Whatever any of them infers from a name is in `guesses`.
"""
