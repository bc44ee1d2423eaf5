"""Who took part, and how much: the ways in which a list, a log of sessions or a term's flag can mislead.

`span` says when the program ran, and `statuses` which rows are of students who were not there. `flags` and
`logs` use them to make the treatment and the dose, and `listing` holds the participants' rows, about
which `doubts` and `remarks` say what only the analyst can settle. `review` drives them for one list.
"""
