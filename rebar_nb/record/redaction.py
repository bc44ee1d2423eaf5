"""Taking the ids out of a log that an earlier release wrote with them."""

from dataclasses import replace
from typing import Any

from rebar_nb.data.concealment import lists_values, without_values
from rebar_nb.data.dataset import Dataset, load_dataset
from rebar_nb.errors import RebarError
from rebar_nb.record import audit


def redacted(log: audit.Log, standing: Dataset) -> audit.Log:
    """Every hash stays, and so does the design's digest."""
    entries = [_redacted(entry, standing) for entry in log]
    data = audit.standing_positions(log)["data"]
    if entries[data] is not log[data] and "match" in audit.standing(log):
        signed = {audit.design_digest(tuple(entries)): audit.design_digest(log)}
        entries[data] = replace(entries[data], redacted=signed)
    return tuple(entries)


def _redacted(entry: audit.Entry, standing: Dataset) -> audit.Entry:
    if entry.step != "data" or not lists_values(entry.choices):
        return entry
    choices = _concealed(entry, standing)
    return entry if choices == entry.choices else replace(entry, choices=choices, redacted={})


def _concealed(entry: audit.Entry, standing: Dataset) -> dict[str, Any]:
    try:
        choices = entry.data_choices
        dataset = standing if choices == standing.choices else load_dataset(standing.source, choices)
    except RebarError:  # The file has been edited since.
        return without_values(entry.choices)
    return dataset.concealed.choices if dataset.concealed.lists else entry.choices
