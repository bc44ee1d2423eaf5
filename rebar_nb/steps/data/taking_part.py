"""Cautions about who is counted as a participant, and about how much each got."""

from collections.abc import Iterator

import numpy as np

from rebar_nb.data.columns import as_numbers
from rebar_nb.data.dataset import Dataset
from rebar_nb.data.guesses.participation import names_amount
from rebar_nb.data.guesses.periods import date_name
from rebar_nb.data.joining import Joined
from rebar_nb.data.joining.participation.flags import marked_rows
from rebar_nb.data.joining.participation.listing import Doubt
from rebar_nb.data.matrix import unit_values
from rebar_nb.support.arrays import Bools
from rebar_nb.wording.messages import Caution, Note, merged

_FEW = 0.05  # So small a share of the participants, or of their sessions, barely moves the estimate.
_CODES = {
    "never_came": "untreated_participants",
    "heading": "untreated_participants",
    "no_amount": "untreated_participants",
    "other_programs": "untreated_participants",
    "empty_register": "untreated_participants",
    "summed_total": "inflated_dose",
    "removed": "treated_controls",
    "other_ids": "treated_controls",
    "missed_sessions": "inflated_dose",
    "copied_sessions": "inflated_dose",
    "sessions_outside": "inflated_dose",
    "other_time": "program_dates",
    "named_for_other_year": "program_dates",
    "began_early": "program_dates",
}


def list_cautions(dataset: Dataset) -> tuple[Caution, ...]:
    found = list(_marked_in_other_terms(dataset))
    if isinstance(table := dataset.table, Joined):
        found += _not_found(table, dataset.roles.treatment)
        found += _listed_at_other_sites(dataset, table)
        found += [_caution(doubt) for doubt in table.doubts if doubt.cause in _CODES]
    return merged(found)


def _caution(doubt: Doubt) -> Caution:
    """Each cause has a value and a figure under its own name, so that causes can share a caution."""
    cause: str = doubt.cause
    values = {cause: {"columns": list(doubt.columns)}}
    figures = {"file": doubt.file, cause: {"count": doubt.count, "among": doubt.among}}
    return Caution(_CODES[doubt.cause], values, figures, minor=doubt.count < _FEW * doubt.among)


def _not_found(table: Joined, treatment: str) -> Iterator[Caution]:
    blank = next((doubt for doubt in table.doubts if doubt.cause == "blank_ids"), None)
    for listed in table.accounts:
        if listed.marks == treatment and (listed.not_found or blank):
            share = listed.not_found / max(1, listed.not_found + listed.found)
            share += blank.count / blank.among if blank else 0
            figures = {"file": listed.name, "lost": listed.not_found, "found": listed.found}
            yield Caution(
                "participants_not_found",
                {"blank": True, "only_blank": not listed.not_found} if blank else {},
                figures | ({"blank": blank.count} if blank else {}),
                minor=share < _FEW,
            )


def _listed_at_other_sites(dataset: Dataset, table: Joined) -> Iterator[Caution]:
    """Schools' lists of one program are taken for lists of several if their headers differ."""
    roles, treated = dataset.roles, _treated_rows(dataset)
    if not (dataset.choices.behavior.checks_participation and roles.site):
        return
    lists = [account.marks for account in table.accounts if account.marks]
    if roles.treatment not in lists:
        return
    sites = dataset.column(roles.site)
    elsewhere = (sites.notna() & ~sites.isin(sites[treated])).to_numpy()
    for name in lists:
        same_time = name in roles.later and _before_outcome(dataset, name)
        if name in dataset.choices.before or (date_name(name).value.period and not same_time):
            continue
        marked = dataset.column(name).to_numpy(dtype=bool, na_value=False)
        count = np.count_nonzero(marked & elsewhere)
        if count > (1 - _FEW) * marked.sum():
            yield Caution("treated_controls", {"other_lists": [name]}, minor=count < _FEW * treated.sum())


def _marked_in_other_terms(dataset: Dataset) -> Iterator[Caution]:
    """In a wide table, `tutored_winter` may mark students whom the treatment `tutored_spring` does not."""
    if not dataset.choices.behavior.checks_participation:
        return
    roles, treated = dataset.roles, _treated_rows(dataset)
    own = date_name(roles.treatment).value
    for name in roles.later:
        other = date_name(name).value
        if other.measure != own.measure or dataset.column(name).nunique() > 2:
            continue
        if not _before_outcome(dataset, name):
            continue
        if count := np.count_nonzero(marked_rows(dataset.column(name), dataset.choices.treated) & ~treated):
            yield Caution(
                "treated_controls",
                {"other_terms": [name]},
                {"other_term": {"column": name, "count": count}},
                minor=count < _FEW * treated.sum(),
            )


def _before_outcome(dataset: Dataset, name: str) -> bool:
    """Or at the same time. A program that came later cannot have changed the outcome."""
    own = date_name(name).value.period
    ends = [date_name(outcome).value.period for outcome in dataset.roles.outcomes]
    return any(
        not (own and end) or (own.year or end.year or 0, own.month) <= (end.year or own.year or 0, end.month)
        for end in ends
    )


def _treated_rows(dataset: Dataset) -> Bools:
    units = dataset.units
    return units.treated if units.unit_of_row is None else units.treated[units.unit_of_row]


def exposure_notes(dataset: Dataset) -> list[Note]:
    """Amounts that nearly all participants have, and some controls too, before any is named as the dose."""
    if not dataset.choices.behavior.checks_participation:
        return []
    treated, notes = _treated_rows(dataset), []
    for name in dataset.roles.later:
        if names_amount(name) and dataset.table.columns[name].kind == "number":
            some = as_numbers(dataset.column(name)) > 0
            if some[treated].mean() >= 0.8 and 0 < some[~treated].mean() <= 0.5:
                notes.append(Note("controls_with_amount", {"name": name, "count": int(some[~treated].sum())}))
    return notes


def dose_cautions(dataset: Dataset, column: str, matched: Bools) -> list[Caution]:
    if not dataset.choices.behavior.checks_participation:
        return []
    table, treated = dataset.table, dataset.units.treated
    found = list(map(_caution, table.dose_doubts.get(column, ()))) if isinstance(table, Joined) else []
    amounts = unit_values(dataset, column)
    got = np.where(amounts > 0, amounts, 0)
    if count := np.count_nonzero(got[~treated]):
        # The estimate shrinks by about the controls' share of the participants' dose.
        among_controls = max(got[~treated].mean(), got[~treated & matched].mean())
        figures = {"dose": {"count": count, "among": np.count_nonzero(~treated)}}
        minor = among_controls < _FEW * np.nanmean(amounts[treated])
        found.append(Caution("treated_controls", {"dose": column}, figures, minor=bool(minor)))
    return found
