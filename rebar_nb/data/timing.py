"""What `baseline` means for the roles: the columns that came later, and each outcome's pretest."""

from dataclasses import replace

from rebar_nb.choices import DataChoices
from rebar_nb.data.columns import is_numeric
from rebar_nb.data.joining import Joined
from rebar_nb.data.names import find_column
from rebar_nb.data.reader import Table
from rebar_nb.data.roles import Roles
from rebar_nb.data.timeline import timeline
from rebar_nb.errors import RebarError


def with_timing(roles: Roles, table: Table, choices: DataChoices) -> Roles:
    roles = _dated(roles, table, choices)
    found = {
        outcome: scores[-1]
        for outcome, earlier in roles.earlier.items()
        if (scores := [n for n in earlier if is_numeric(table.frame[n]) and table.frame[n].notna().any()])
    }
    return replace(roles, pretests=found | roles.covariate_by_outcome(choices.pretest, "pretest"))


def _dated(roles: Roles, table: Table, choices: DataChoices) -> Roles:
    joined = table if isinstance(table, Joined) else None
    later = {name: why for name, why in (joined.later if joined else {}).items() if name in roles.covariates}
    later = {name: why for name, why in later.items() if name not in (roles.site, roles.grade)}
    columns = [name for name in roles.covariates if name not in (roles.site, roles.grade, *later)]
    if joined and joined.baseline:
        found = timeline(columns, roles.outcomes, joined.baseline, joined.dates, joined.baseline_period)
    elif choices.baseline:
        found = timeline(columns, roles.outcomes, choices.baseline)
    else:
        return replace(roles, later=later)
    excluded = {find_column(name, roles.columns, "exclude") for name in choices.exclude}
    if choices.predictors is not None:
        excluded = set(columns) - {find_column(n, roles.columns, "predictors") for n in choices.predictors}
    for name in (name for name in found.unclear if name not in excluded):
        raise RebarError(
            f"The period of '{name}' is ambiguous: it may be from before the `baseline` or after it. Give "
            "its school year in full, as in 'Winter 2024-2025', or list the column in `exclude`."
        )
    return replace(
        roles,
        later=later | found.later | dict.fromkeys(found.unclear, "unclear"),
        undated=found.undated,
        earlier={y: [name for name in names if name not in excluded] for y, names in found.earlier.items()},
    )
