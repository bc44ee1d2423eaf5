"""The summary of a whole study."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal

from rebar_nb import software
from rebar_nb.choices import ReportChoices
from rebar_nb.choices.formats import FORMAT
from rebar_nb.data.dataset import Dataset
from rebar_nb.data.guesses.units import units_named_in
from rebar_nb.data.source import with_paths
from rebar_nb.record import outputs, recognition
from rebar_nb.record.state import State
from rebar_nb.report.document.facts import Fact, Ledger
from rebar_nb.report.summary.balance import BalanceRow, BalanceSummary, balance_of
from rebar_nb.report.summary.declared import Declared, declared_of
from rebar_nb.report.summary.essa import EssaSample, sites_verdict, size_verdict
from rebar_nb.report.summary.estimates import cost_of
from rebar_nb.report.summary.flow import Flow, flow_of
from rebar_nb.report.summary.groups import BreakdownSummary
from rebar_nb.report.summary.headline import Headline, fit_findings, headline_of
from rebar_nb.report.summary.history import History, history_of
from rebar_nb.report.summary.impact import Robustness
from rebar_nb.report.summary.match import AnalysisSummary, MatchSummary, match_summary_of
from rebar_nb.report.summary.outcomes import Outcome, outcome_of
from rebar_nb.report.summary.placebos import PlaceboSummary, placebos_of
from rebar_nb.report.summary.privacy import Privacy, Register
from rebar_nb.report.summary.standards import Checklist, checklist_of, sites_of
from rebar_nb.wording.messages import Caution, Note, Voice


@dataclass(frozen=True)
class Provenance:
    """What depends on the file and the installation, rather than on the table's content."""

    file: str | None  # Its name alone; None for a DataFrame.
    digests: recognition.DataStamp
    versions: dict[str, str]
    notes: tuple[str, ...]  # On how the file was read.
    labels: dict[str, str]  # Some formats carry their own.


@dataclass(frozen=True)
class Summary:
    """The context of a report's templates. docs/templates.md describes it, so its names are kept."""

    DERIVED: ClassVar = (
        "is_memo",
        "level",
        "analysis",
        "impacts",
        "codes",
        "serious",
        "site_word",
        "checklist",
        "ranked_cautions",
        "overall",
        "sized",
        "corrected",
        "robustness",
        "reassuring_placebos",
        "essa_sample",
        "brief_rows",
        "at_several_sites",
        "balance_test_is_powerless",
        "model_role",
        "standard_errors",
        "allows_for_sites",
        "usual_trait",
        "is_replaced",
        "fit_findings",
    )

    study_title: str
    choices: ReportChoices
    seed: int
    unit: str
    row: str  # The word for a row, which with `cluster` is not a unit.
    cluster: str | None
    min_cell: int  # 0 if nothing is hidden.
    min_units: int  # The fewest units behind a mark in a chart.
    flow: Flow
    design: MatchSummary | None
    balance: BalanceSummary | None
    outcomes: tuple[Outcome, ...]
    cautions: tuple[Caution, ...]  # Without their figures.
    history: History
    awaits_learners: bool
    notes: tuple[Note, ...]
    plan: dict[str, Any]
    provenance: Provenance
    sites: Fact | None  # How many the matched participants are at, if the plan has a `site`.
    grade: str | None  # These two are the columns' labels.
    site: str | None
    placebos: tuple[PlaceboSummary, ...]
    declared: Declared | None

    fit_findings = staticmethod(fit_findings)

    @property
    def is_memo(self) -> bool:
        return self.analysis is None

    @property
    def level(self) -> float:
        stated = self.analysis or self.declared
        return stated.choices.level if stated else 0.95

    @property
    def analysis(self) -> AnalysisSummary | None:
        return self.design.analysis if self.design else None

    @property
    def impacts(self) -> list[Outcome]:
        """The outcomes that have been opened."""
        return [outcome for outcome in self.outcomes if outcome.impact]

    @property
    def codes(self) -> list[str]:
        return [caution.code for caution in self.cautions]

    @property
    def serious(self) -> list[Caution]:
        return [caution for caution in self.cautions if not caution.minor]

    @property
    def site_word(self) -> str | None:
        """Such as "school", if the name of the `site` column says what a site is."""
        return next((unit.word for unit in units_named_in(self.site or "").value), None)

    @property
    def checklist(self) -> Checklist:
        return checklist_of(self.unit, self.row)

    @property
    def ranked_cautions(self) -> list[Caution]:
        """The serious ones first."""
        return sorted(self.cautions, key=lambda caution: caution.minor)

    @property
    def overall(self) -> Headline:
        return headline_of(self.outcomes)

    @property
    def sized(self) -> list[Outcome]:
        """The outcomes whose estimate may be told as an effect."""
        return [outcome for outcome in self.outcomes if outcome.impact and outcome.impact.sized]

    @property
    def corrected(self) -> list[Outcome]:
        """The outcomes whose estimate the model moved away from the plain gap between the groups."""
        if self.analysis is None or not self.analysis.primary.uses_model:
            return []
        return [outcome for outcome in self.sized if outcome.impact and outcome.impact.expected_gap.number]

    @property
    def robustness(self) -> Robustness | None:
        """Of the study's finding, if it has a single outcome."""
        impact = self.outcomes[0].impact if len(self.outcomes) == 1 else None
        return impact.robustness if impact else None

    @property
    def reassuring_placebos(self) -> list[PlaceboSummary]:
        """Empty if the study gives no verdict, since they would seem to vouch for one."""
        if not self.is_memo and not self.sized:
            return []
        return [placebo for placebo in self.placebos if placebo.reassures]

    @property
    def essa_sample(self) -> EssaSample | None:
        matched, checklist = self.flow.matched, self.checklist
        if matched is None:
            return None
        sites = sites_verdict(matched, checklist, self.sites, single="single_site" in self.codes)
        return EssaSample(size_verdict(matched, checklist), sites)

    @property
    def brief_rows(self) -> list[BalanceRow]:
        """Of the brief's table of the two groups. A long list of cautions needs some of their room."""
        return self.balance.few_rows(3 if len(self.serious) > 4 else 6) if self.balance else []

    @property
    def at_several_sites(self) -> bool:
        return self.sites is not None and (self.sites.number or 0) > 1

    @property
    def balance_test_is_powerless(self) -> bool:
        """Whether the covariates use up every degree of freedom within the sets."""
        if self.balance is None or self.flow.matched is None:
            return False
        return self.balance.after.df.number == self.flow.matched.freedom

    @property
    def model_role(self) -> Literal["given", "cross_fitted", "remnant", "impossible", "not_yet"]:
        """Where the predictions come from, or why there are none."""
        models = [outcome.model for outcome in self.outcomes if outcome.model]
        stated = self.analysis or self.declared
        if any(model.column for model in models):
            return "given"
        if stated and stated.primary and stated.primary.cross_fitted:
            return "cross_fitted"
        if models:
            return "remnant"
        return "impossible" if self.design and not self.design.can_fit else "not_yet"

    @property
    def standard_errors(self) -> Literal["cr2", "between", "reused_controls", "units", "within", "sets"]:
        """How they were computed. Where the outcomes differ, the allowance for sites is what is told."""
        by_site = [outcome.impact.site_errors for outcome in self.outcomes if outcome.impact]
        method = self.design.rules.method if self.design else None
        if "cr2" in by_site:
            return "cr2"
        if "between" in by_site:
            return "between"
        if method == "nearest":
            return "reused_controls"
        if method == "cem":
            return "units"
        return "within" if "within" in by_site else "sets"

    @property
    def allows_for_sites(self) -> bool:
        return self.standard_errors in ("cr2", "between")

    def usual_trait(self, part: BreakdownSummary) -> str | None:
        """Words such as "English learners" suit a column only where the units are people."""
        return part.trait if self.checklist.units_are_people and not self.cluster else None

    def is_replaced(self, number: int) -> bool:
        """Whether a later entry of the log overrules this one. An estimate that was only added to stands."""
        opens = self.history.log[number - 1].step in ("design_final", "estimate")
        extended = opens and bool(self.impacts) and not self.history.changed
        return number not in self.history.standing and not extended


def provenance_of(state: State, voice: Voice) -> Provenance:
    data = state.data
    notes = _reading_notes(data.dataset, voice)
    file = None if data.dataset.table.file_digest is None else data.dataset.table.name
    return Provenance(file, recognition.stamp(data), software.current(), notes, dict(data.labels))


def summarize(
    state: State, choices: ReportChoices, provenance: Provenance, ledger: Ledger, format: int = FORMAT
) -> Summary:
    """`ledger` receives every fact. `format` is the report's."""
    data, privacy = state.data, Privacy.of(state.data, choices.min_cell, format)
    flow = flow_of(state, privacy, ledger)
    design = balance = None
    treated = data.dataset.units.treated
    register = Register(privacy, treated, state.match.comparison.matched if state.match else treated & False)
    if state.match is not None and flow.matched is not None:
        design = match_summary_of(state, flow.matched, privacy, ledger)
        if state.balance is not None:
            balance = balance_of(state, register, ledger.hiding(flow.matched.withheld))
    for caution in state.cautions:
        (ledger / "cautions").fact(caution.code, "raised")
    outcomes = tuple(
        _priced(outcome_of(state, name, flow.matched, balance, register, ledger), choices.cost, ledger)
        for name in data.outcomes
    )
    of_match = ledger.hiding(flow.matched is not None and flow.matched.withheld)
    if balance is not None:
        balance = replace(balance, predictions=tuple(o.model.balance for o in outcomes if o.model))
    cluster = data.dataset.roles.cluster
    return Summary(
        study_title=data.choices.title.strip(),
        choices=choices,
        seed=data.choices.seed,
        unit=data.unit,
        row=data.choices.unit,
        cluster=None if cluster is None else data.label(cluster),
        min_cell=privacy.min_cell,
        min_units=privacy.min_units,
        flow=flow,
        design=design,
        balance=balance,
        outcomes=outcomes,
        cautions=tuple(replace(caution, figures={}) for caution in state.cautions),
        history=history_of(state, privacy, ledger),
        awaits_learners=bool(state.awaited_learners),
        notes=(*data.screening, *_outcome_notes(state)),
        plan=_plan(state, choices, provenance),
        provenance=provenance,
        sites=sites_of(state, of_match),
        grade=None if data.dataset.roles.grade is None else data.label(data.dataset.roles.grade),
        site=None if data.dataset.roles.site is None else data.label(data.dataset.roles.site),
        placebos=placebos_of(state, register, of_match),
        declared=declared_of(state),
    )


def _priced(outcome: Outcome, cost: float | None, ledger: Ledger) -> Outcome:
    impact = outcome.impact
    if cost is None or impact is None or not impact.sized:
        return outcome
    # Their further digits would give those of an estimate that is printed only rounded.
    rounded = impact.primary.value.key not in ledger.published
    book = (ledger / "outcomes" / outcome.name / "cost").rounded_only(rounded)
    return replace(outcome, impact=replace(impact, cost=cost_of(cost, impact.primary, impact.falls, book)))


def _plan(state: State, choices: ReportChoices, provenance: Provenance) -> dict[str, Any]:
    """The plan, with no path of the machine that wrote it."""
    plan = outputs.plan(replace(state, report=choices.model_copy(update={"template": None})))
    plan["data"].pop("path", None)
    if stamps := provenance.digests.files:
        entries = range(stamps[-1].entry + 1)
        names = [[stamp.name for stamp in stamps if stamp.entry == n and stamp.digest] for n in entries]
        plan["data"] = with_paths(plan["data"], names)
    elif provenance.file is not None:
        plan["data"] = {"path": provenance.file} | plan["data"]
    return plan


def _reading_notes(dataset: Dataset, voice: Voice) -> tuple[str, ...]:
    """One line for all the columns that share a note."""
    columns: dict[str, list[str]] = {}
    for note in dataset.table.notes:
        named = columns.setdefault(voice.note(note), [])
        named += [] if note.column is None else [note.column]
    return tuple(f"{', '.join(names)}: {text}" if names else text for text, names in columns.items())


def _outcome_notes(state: State) -> list[Note]:
    """What the reader noticed about the outcomes' values, which is locked until the estimate."""
    return [] if state.estimate is None else state.data.dataset.outcomes.open_notes()
