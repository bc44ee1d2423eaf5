"""What every step's model shares."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, ClassVar

from rebar_nb.choices import STEP_CHOICES
from rebar_nb.errors import RebarError
from rebar_nb.guide.display import labels
from rebar_nb.guide.display.blocks import Block, GlossaryBlock, StepPanel, WordsBlock
from rebar_nb.guide.session.session import Session
from rebar_nb.record import audit, script
from rebar_nb.record.state import State
from rebar_nb.wording.messages import Caution

Given = dict[str, Any]
MOST_PICTURED = 6  # Outcomes. The tables hold them all.
_TECHNICAL_NOTES = {"about_bounds", "no_bound", "split_by_score", "controls_chosen", "shared_controls"}


class StepModel:
    """A step's model."""

    key: ClassVar[str]  # Its name in a plan and in the log.
    intro: ClassVar[str]
    action: ClassVar[str]
    promise: ClassVar[str]  # What will appear once it has run.
    needs: ClassVar[str] = "match"
    also_logged_as: ClassVar[str] = ""
    terms: ClassVar[Sequence[str]] = ()  # The technical words in its details.

    def __init__(self, session: Session) -> None:
        self.session = session

    @property
    def title(self) -> str:
        return labels.STEPS[self.key]

    @property
    def name(self) -> str:
        """Its name in the guide's templates, where the data and the question are two steps."""
        return self.title.lower() if self.key == "data" else self.key

    @property
    def cautions(self) -> Sequence[Caution]:
        return getattr(self.result, "cautions", ())

    @property
    def state(self) -> State:
        state = self.session.state
        assert state is not None
        return state

    @property
    def result(self) -> Any:
        return None if self.session.state is None else getattr(self.state, self.key)

    @property
    def entry(self) -> audit.Entry | None:
        """The log's entry for the result that stands."""
        return None if self.result is None else audit.standing(self.state.log)[self.key]

    def blocker(self) -> str:
        if self.session.survey is None:
            return "No data have been chosen. Start at step 1, Data."
        if self.session.state is None:
            return "The question has not been set. Go to step 2, Question."
        if self.session.reread:
            return "The data are now read differently. Set the question again in step 2, Question."
        if self.needs == "match" and self.state.match is None:
            return "There is no match yet. Make one in step 3, Match."
        return ""

    def skipped(self) -> str:
        """Why the study goes on without this step, if it does."""
        return ""

    def warning(self) -> str:
        if self.session.state is None or not self.state.opened:
            return ""
        return "The outcomes are open. A change here is logged, and the report will say so."

    def starting_point(self) -> tuple[Given, str]:
        """The choices and reason to show: the last ones made, even if since cleared, or else the defaults."""
        log = () if self.session.state is None else self.state.log
        for entry in reversed(log):
            if entry.step in (self.key, self.also_logged_as):
                return dict(entry.choices), entry.why
        choices = dict(self.session.preset.get(self.key) or self.defaults()) | self.recommended()
        return choices, choices.pop("why", "")

    def defaults(self) -> Given:
        return {}

    def recommended(self) -> Given:
        """Where the guide's default is not the study's."""
        return {}

    def run(self, choices: Given, why: str) -> str | None:
        getattr(self.session.study, self.key)(**choices, why=why)
        return None

    def code(self, choices: Given, why: str) -> str:
        with suppress(RebarError):
            choices = STEP_CHOICES[self.key].parse(choices).stated()
        return script.step_code({self.key: choices | ({"why": why} if why else {})}, self.key)

    def panel(self) -> StepPanel | None:
        result = self.result
        if result is None:
            return None
        details: list[Block] = [WordsBlock(result.headline), *self.details()]
        if self.terms:
            details.insert(1, GlossaryBlock(self.terms))
        details += [WordsBlock(note.text) for note in result.remarks if note.code in _TECHNICAL_NOTES]
        notes = [note.text for note in result.remarks if note.code not in _TECHNICAL_NOTES]
        return StepPanel("", self.blocks(), notes=notes, details=details)

    def blocks(self) -> list[Block]:
        """What anyone can read."""
        return []

    def details(self) -> list[Block]:
        return []

    def covariates(self, *kinds: str) -> dict[str, str]:
        """The columns that may be used while the outcomes are locked, with their captions."""
        data = self.state.data
        columns = data.dataset.table.columns
        return {
            name: _caption(name, data.label(name))
            for name in data.dataset.roles.covariates
            if not kinds or columns[name].kind in kinds
        }


def _caption(name: str, label: str) -> str:
    return (
        name
        if label.casefold() in (name.casefold(), name.casefold().replace("_", " "))
        else f"{name} ({label})"
    )
