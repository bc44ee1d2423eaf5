"""Advice for stacked files whose periods are only in their names."""

import re
from collections.abc import Sequence
from pathlib import PurePath

from rebar_nb.data.guesses.periods import date_name, read_period
from rebar_nb.data.timeline import spelled


def advice_from_names(files: Sequence[str], period: Sequence[str]) -> str | None:
    """None unless the files' names give different periods. `period` are the columns named so far."""
    periods = {name: _period_in(PurePath(name).stem) for name in files}
    if None in periods.values() or len(set(periods.values())) < 2:
        return None
    name, columns = max(periods), ", ".join(f'"{column}"' for column in ("File period", *period))
    return (
        "The files' names give different periods, which stacking loses. List each file on its own in "
        f'`files`, with its period: for \'{name}\', `add = {{"File period" = "{periods[name]}"}}` and '
        f"`period = [{columns}]`."
    )


def _period_in(stem: str) -> str | None:
    """As the name spells it, if that can be read alone."""
    dated = date_name(stem, short_years=True).value
    if dated.period is None:
        return None
    words = re.findall(r"[A-Za-z]+|\d+(?:-\d+)*", stem)
    own = " ".join(word for word in words if word.lower() not in dated.measure)
    return own if read_period(own).value == dated.period else spelled(dated.period)
