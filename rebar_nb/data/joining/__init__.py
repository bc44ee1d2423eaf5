"""Several files as one table with a row per unit.

`stacking` reads one entry of `files`, `occasions` says when and what each row measured, `ids` whose it is,
`links` what `join_on` refers to, and `spreading` turns rows into columns. `placing` finds each row's unit,
`participation` checks who took part, `sittings` which scores count, and `growing` builds the table. `join`
drives them and accounts for everyone. `periods` reads a file's windows and dates, `windows` lists them for
the guide, and `reference_times` and `year_results` say which rows give the columns that are not spread.
"""

from rebar_nb.data.joining.join import join
from rebar_nb.data.joining.result import Account, FileStamp, Joined, combined_digest
from rebar_nb.data.joining.windows import MeasuredWindow

__all__ = ["Account", "FileStamp", "Joined", "MeasuredWindow", "combined_digest", "join"]
