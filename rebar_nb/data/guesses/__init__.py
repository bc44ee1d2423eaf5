"""Every rule that reads meaning into the name of a column or a file.

Each returns a `Guess`: what it decided, and the word or pattern that decided it. The rules see only text.
Their callers weigh a guess against the column's values, and `reader` interprets cells and layouts.

    periods       When a name or a cell says something was measured: "Fall 2024", "SY2425", "pretest"
    days          Dates within names, and which columns of dates are those of sittings
    windows       Periods that can be read only beside the other cells of their column: PM1 to PM3
    short_years   Whether the 25 of `math_25` is a year, going by the table's other names
    markers       Sittings that a name only counts: "Score (2)", "StartRIT"
    timing        Other signs of time: gains, doses, year-end results, "prior", school or calendar years
    units         Students, classrooms, schools and districts
    ids           Ids, codes, personal details and free text
    grades        Grade levels
    roles         The treatment, the outcome, background traits, and whether more is better
    subjects      Scores, and the school subject that they are in
    exports       An export's columns of periods, measures, dates and values
    vendors       The headers of particular testing vendors
    files         Whether a file is a roster or a program's list
    participation Which rows of a program's list are absences, and which of its dates and numbers matter
    sittings      Which rows of a test file gave no real score, or are of another test
    labels        What a report may call an outcome or a student trait

`guess` has the record, `decisions` logs and replays it, and `patterns` has the ways of looking for
words that the rules share.
Lists that look alike are not the same, and merging two would change what some name is taken for.
"""

from rebar_nb.data.guesses.guess import Guess

__all__ = ["Guess"]
