"""Marks for how a study was done. None depends on how near its estimate came to the truth."""

import re
from dataclasses import dataclass

from rebar_nb import terms
from rebar_nb.choices import BalanceChoices
from rebar_nb.data.matrix import design_matrix
from rebar_nb.record import audit
from rebar_nb.record.drift import Drift
from rebar_nb.record.state import State
from rebar_nb.steps.balance.cautions import IMBALANCE
from rebar_nb.steps.balance.step import run_balance
from rebar_nb.teaching.assignment.districts import ASKED_ABOUT, LEAK, SITE
from rebar_nb.wording.messages import Caution

POINTS = 20  # For each criterion.
CRITERIA = {
    "intact_log": "An intact log",
    "design_fixed": "The design fixed before opening",
    "reasons": "Reasons given",
    "balance": "Balance",
    "cautions": "Cautions addressed",
}
_NEED_REASONS = ("match", "fit", "estimate")
_FEWEST_WORDS = 3


@dataclass(frozen=True)
class Mark:
    share: float
    comment: str

    @property
    def points(self) -> int:
        return round(self.share * POINTS)


def mark_study(state: State, kind: str) -> dict[str, Mark]:
    log = state.log
    marks = (
        _intact_log(state.drift),
        _design_fixed(log),
        _reasons(log),
        _balance(state, log),
        _cautions(state, log, kind),
    )
    return dict(zip(CRITERIA, marks, strict=True))


def _intact_log(drift: Drift | None) -> Mark:
    if drift is None:
        return Mark(1, "The log is unedited, and replaying it gives the results that it records.")
    if not drift.software:
        return Mark(0, "Replaying the log does not give the results that it records.")
    return Mark(
        1, "The log is unedited. Its results differ on replay, as they may on other software or computers."
    )


def _design_fixed(log: audit.Log) -> Mark:
    if audit.at_opening(log) is None:
        return Mark(0, "The study is unfinished: no design was declared final with `estimate`.")
    changes = [log[position] for position in audit.changes(log)]
    if not changes:
        return Mark(1, "Nothing was changed after the outcomes were opened.")
    steps = ", ".join(dict.fromkeys(f"`{entry.step}`" for entry in changes))
    chosen = [entry for entry in changes if not entry.automatic]
    explained = bool(chosen) and all(_is_reason(entry.why) for entry in chosen)
    return Mark(
        0.25 * explained,
        f"Changed after opening, {'with' if explained else 'not always with'} a reason: {steps}. "
        "A reader cannot tell such a change from a search for a pleasing result.",
    )


def _reasons(log: audit.Log) -> Mark:
    standing = audit.standing(log)
    lacking = [step for step in _NEED_REASONS if step not in standing or not _is_reason(standing[step].why)]
    if not lacking:
        return Mark(1, "The match, the model and the estimate each have a reason.")
    steps = ", ".join(f"`{step}`" for step in lacking)
    return Mark(
        1 - len(lacking) / len(_NEED_REASONS), f"No reason of {_FEWEST_WORDS} words or more for: {steps}."
    )


def _balance(state: State, log: audit.Log) -> Mark:
    if state.match is None:
        return Mark(0, "No match was made.")
    # On the board's columns, whatever was matched on: otherwise leaving one out would earn marks.
    rows = run_balance(state.match, BalanceChoices(also=ASKED_ABOUT)).rows
    asked = design_matrix(state.data.dataset, ASKED_ABOUT, "all").terms
    largest = max(abs(rows[term].after.std_diff) for term in asked)
    entry = (audit.at_opening(log) or audit.standing(log)).get("balance")
    looked = entry is not None and not entry.automatic
    return Mark(
        (looked + (largest <= IMBALANCE)) / 2,
        f"Balance was {'' if looked else 'not '}checked before opening the outcomes. On the board's columns "
        f"the largest difference is {largest:.2f} SD, and the limit is {IMBALANCE}.",
    )


def _cautions(state: State, log: audit.Log, kind: str) -> Mark:
    if state.estimate is None:
        return Mark(0, "The study stops before the estimate, so its cautions are unanswered.")
    if kind == "leak" and LEAK in _columns_used(state):
        return Mark(
            0,
            f"`possible_leak`: `{LEAK}` was measured after tutoring began, so using it hides the effect. "
            "It had to be left out.",
        )
    roles = state.data.dataset.roles
    if kind == "schools" and SITE not in (roles.site, roles.cluster):
        return Mark(
            0,
            "`clustered_treatment`: tutoring ran in a few schools, each with a year of its own, so the "
            f"interval is too narrow. `{SITE}` had to be named as the `site`.",
        )
    # What arises only once the outcomes are open could not have been answered in time.
    raised = {
        c.code: c for step, result in state.results.items() if step != "estimate" for c in result.cautions
    }
    if not raised:
        return Mark(1, "No caution was left standing when the outcomes were opened.")
    answers = [_answer(caution, state, log, set(raised)) for caution in raised.values()]
    return Mark(min(answer.share for answer in answers), " ".join(answer.comment for answer in answers))


def _answer(caution: Caution, state: State, log: audit.Log, raised: set[str]) -> Mark:
    assert state.estimate is not None
    code, primary, standing = caution.code, state.estimate.primary, audit.standing(log)
    named = any(code.replace("_", " ") in " ".join(_words(entry.why)) for entry in standing.values())
    distrusts_model = not terms.ESTIMATORS[primary].trusts_model
    remedies = {
        "extrapolation": distrusts_model,
        "weak_model": distrusts_model,
        "imbalance": primary != "matching" or "extrapolation" in raised,
    }
    if code not in remedies:  # Only words can answer it.
        return Mark(1, f"`{code}` is answered in a reason.") if named else _unanswered(caution)
    if remedies[code] and (named or _is_reason(standing["estimate"].why)):
        return Mark(1, f"`{code}` is answered by a reasoned choice of `{primary}`.")
    if remedies[code]:
        return Mark(0.5, f"`{code}`: `{primary}` is a fitting choice, but no reason says why.")
    if named:
        return Mark(
            0.5,
            f"`{code}` is named in a reason, but `{primary}` does not answer it. {caution.wording.advice}",
        )
    return _unanswered(caution)


def _unanswered(caution: Caution) -> Mark:
    return Mark(0, f"`{caution.code}` is unanswered. {caution.wording.finding} {caution.wording.advice}")


def _columns_used(state: State) -> set[str | None]:
    assert state.match is not None and state.estimate is not None
    used: set[str | None] = {*state.match.on, *state.match.exact, *state.match.taken, *state.estimate.adjust}
    if state.fit is not None:
        used |= {*state.fit.predictors, *(model.column for model in state.fit.models.values())}
    return used


def _is_reason(why: str) -> bool:
    # A language written without spaces has few runs of letters, but long ones.
    words = _words(why)
    return len(set(words)) >= _FEWEST_WORDS or sum(len(word) for word in words if not word.isascii()) >= 10


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())
