"""The flow of units, from the file to the matched sets and the remnant."""

from dataclasses import dataclass

import numpy as np

from rebar_nb.data.joining import Account, Joined
from rebar_nb.data.units import NO_OUTCOME, TOTAL_ROW
from rebar_nb.record.state import State
from rebar_nb.report.document.facts import Fact, Ledger
from rebar_nb.report.summary.privacy import Privacy
from rebar_nb.support.arrays import Bools


@dataclass(frozen=True)
class Matched:
    treated: Fact
    controls: Fact
    unmatched_treated: Fact
    remnant: Fact
    proximal: Fact | None
    distal: Fact | None
    sets: Fact
    effective_pairs: Fact
    rows: Fact  # More than the units, with `cluster`.
    earlier_remnant: Fact

    @property
    def withheld(self) -> bool:
        """A matched group is itself a small cell, so nothing that describes it is shown."""
        return self.treated.hidden

    @property
    def freedom(self) -> float:
        """The degrees of freedom within sets."""
        return (self.treated.number or 0) + (self.controls.number or 0) - (self.sets.number or 0)


@dataclass(frozen=True)
class FileFlow:
    """An entry of `files`. Its name is in the provenance, since a file may be renamed."""

    is_list: bool
    rows: Fact
    found: Fact  # These three count ids.
    not_found: Fact
    repeated: Fact


@dataclass(frozen=True)
class Flow:
    files: tuple[FileFlow, ...]
    rows: Fact  # In the file, less any total rows.
    left_out: dict[str, Fact]  # Rows, by reason.
    treated_without_outcome: Fact  # Of the rows left out for that reason.
    treated: Fact
    untreated: Fact
    matched: Matched | None

    @property
    def hides(self) -> bool:
        proximal = self.matched and self.matched.proximal
        return self.rows.hidden or bool(proximal and proximal.hidden)


def flow_of(state: State, privacy: Privacy, ledger: Ledger) -> Flow:
    """A small count is hidden with every total that holds it, so no subtraction can find it."""
    dataset, counts = state.data.dataset, ledger / "counts"
    treated = dataset.units.treated
    left_out = {
        reason: (counts / "left_out").fact(reason, rows, privacy.few(rows))
        for reason, rows in dataset.left_out.items()
        if reason != TOTAL_ROW
    }
    matched = None if state.match is None else _matched(state, privacy, ledger)
    hide_treated, hide_untreated = privacy.small(treated), privacy.small(~treated)
    if matched is not None:
        hide_treated |= matched.withheld or matched.unmatched_treated.hidden
        hide_untreated |= matched.withheld or matched.remnant.hidden
    rows = len(dataset.table.frame) - dataset.left_out.get(TOTAL_ROW, 0)
    hide_rows = hide_treated or hide_untreated or any(fact.hidden for fact in left_out.values())
    table = dataset.table
    accounts = table.accounts if isinstance(table, Joined) else ()
    lost, all_lost = dataset.treated_without_outcome, dataset.left_out.get(NO_OUTCOME, 0)
    hide_lost = any(map(privacy.few, (lost, all_lost - lost)))
    totals = (rows, int(treated.sum()), int(treated.sum()) + lost, len(treated))
    return Flow(
        files=tuple(
            _file(account, totals, privacy, ledger / "files" / number, hide_rows)
            for number, account in enumerate(accounts, 1)
        ),
        rows=counts.fact("rows", rows, hide_rows),
        left_out=left_out,
        treated_without_outcome=counts.fact("treated_without_outcome", lost, hide_lost),
        treated=counts.fact("treated", treated.sum(), hide_treated),
        untreated=counts.fact("untreated", (~treated).sum(), hide_untreated),
        matched=matched,
    )


def _file(
    account: Account, totals: tuple[int, ...], privacy: Privacy, ledger: Ledger, hide: bool
) -> FileFlow:
    """A count is hidden too if it is only a few away from one of the `totals` printed beside it."""
    found = hide or any(privacy.few(abs(account.found - total)) for total in (0, *totals))
    not_found, repeated = privacy.few(account.not_found), privacy.few(account.repeated)
    rest = account.rows - account.found - account.not_found
    return FileFlow(
        is_list=account.marks is not None,
        rows=ledger.fact("rows", account.rows, found or not_found or repeated or privacy.few(rest)),
        found=ledger.fact("found", account.found, found),
        not_found=ledger.fact("not_found", account.not_found, not_found),
        repeated=ledger.fact("repeated", account.repeated, repeated),
    )


def _matched(state: State, privacy: Privacy, ledger: Ledger) -> Matched:
    assert state.match is not None
    result, match, counts = state.match, state.match.comparison, ledger / "counts"
    treated, controls = match.matched & match.treated, match.matched & ~match.treated
    # With a fixed number of controls to a set, either group's size gives the other's.
    withheld = privacy.small(treated) or privacy.small(controls)

    def counted(name: str, members: Bools, hide: bool = False) -> Fact:
        return counts.fact(name, np.count_nonzero(members), hide or privacy.small(members))

    proximal = distal = None
    if state.validate is not None and state.validate.checks:
        split = state.validate.split
        either = privacy.small(split.proximal) or privacy.small(split.distal)
        proximal, distal = (
            counted("proximal", split.proximal, either),
            counted("distal", split.distal, either),
        )
    design, seen = (ledger / "match").hiding(withheld), result.earlier_remnant
    rest = np.count_nonzero(controls) - seen
    return Matched(
        treated=counted("matched_treated", treated, withheld),
        controls=counted("matched_controls", controls, withheld),
        unmatched_treated=counted("unmatched_treated", match.treated & ~treated),
        remnant=counted("remnant", match.remnant),
        proximal=proximal,
        distal=distal,
        sets=design.fact("sets", result.sets),
        effective_pairs=design.fact("effective_pairs", match.effective_pairs),
        rows=counts.fact("matched_rows", privacy.students(match.matched), withheld),
        earlier_remnant=(ledger / "match").fact(
            "earlier_remnant", seen, seen > 0 and any(0 < n < privacy.min_units for n in (seen, rest))
        ),
    )
