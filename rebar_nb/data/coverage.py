"""Which windows of a test both groups sat. Progress monitoring, for one, is given to participants alone."""

from collections.abc import Mapping, Sequence

import pandas as pd

from rebar_nb.support.arrays import Bools

Coverage = tuple[float, float]  # The shares of the participants, and of the others, who have a value.
_HARDLY_ANY = 0.2  # Of the participants' share.


def coverage_of(column: pd.Series, treated: Bools) -> Coverage:
    known = column.notna().to_numpy()
    return known[treated].sum() / max(1, treated.sum()), known[~treated].sum() / max(1, (~treated).sum())


def latest_shared(windows: Sequence[str], coverage: Mapping[str, Coverage]) -> str:
    """The last that both groups mostly have, measured against the fullest, since a roster may hold more."""
    shares = {name: min(coverage[name]) for name in windows}
    return [name for name in windows if 2 * shares[name] >= max(shares.values())][-1]


def is_for_participants(coverage: Coverage) -> bool:
    return coverage[1] < _HARDLY_ANY * coverage[0]
