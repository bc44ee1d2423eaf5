"""A methods paragraph written from the choices that were made, and the references that it needs."""

from collections.abc import Sequence

from rebar_nb.report.document import Bullets, Paragraph, Section
from rebar_nb.report.numbers import verbatim
from rebar_nb.report.summary import Summary
from rebar_nb.report.summary.design import Analysis, Design
from rebar_nb.report.text import italic, quoted, sentences, series
from rebar_nb.report.wording.phrases import ESTIMATORS, counted, percent_level

_SCORES = {
    "bayes_logit": "Bayesian logistic regression with weakly informative priors (Gelman et al., 2008)",
    "logit": "logistic regression",
    "ensemble": (
        "a stacked ensemble of lasso logistic regression and a random forest, out of fold, on all "
        "predictors as well as"
    ),
}
_IN_A_SENTENCE = {
    "lasso": "the lasso",
    "ridge": "ridge regression",
    "forest": "a random forest",
    "bayes_lm": "a Bayesian linear model",
    "boosting": "gradient boosting",
    "mean": "the overall mean",
}
_REFERENCES = {
    "Abadie": (
        "Abadie, A., & Imbens, G. W. (2006). Large sample properties of matching estimators for average "
        "treatment effects.",
        "Econometrica",
        "74(1), 235–267",
    ),
    "Benjamini": (
        "Benjamini, Y., & Hochberg, Y. (1995). Controlling the false discovery rate: A practical and "
        "powerful approach to multiple testing.",
        "Journal of the Royal Statistical Society, Series B",
        "57(1), 289–300",
    ),
    "Gastwirth": (
        "Gastwirth, J. L., Krieger, A. M., & Rosenbaum, P. R. (2000). Asymptotic separability in "
        "sensitivity analysis.",
        "Journal of the Royal Statistical Society, Series B",
        "62(3), 545–555",
    ),
    "Gelman": (
        "Gelman, A., Jakulin, A., Pittau, M. G., & Su, Y.-S. (2008). A weakly informative default prior "
        "distribution for logistic and other regression models.",
        "Annals of Applied Statistics",
        "2(4), 1360–1383",
    ),
    "Bowers": (
        "Hansen, B. B., & Bowers, J. (2008). Covariate balance in simple, stratified and clustered "
        "comparative studies.",
        "Statistical Science",
        "23(2), 219–236",
    ),
    "Kraft": (
        "Kraft, M. A. (2020). Interpreting effect sizes of education interventions.",
        "Educational Researcher",
        "49(4), 241–253",
    ),
    "Sales": (
        "Sales, A. C., Hansen, B. B., & Rowan, B. (2018). Rebar: Reinforcing a matching estimator with "
        "predictions from high-dimensional covariates.",
        "Journal of Educational and Behavioral Statistics",
        "43(1), 3–31",
    ),
}


def methods(summary: Summary) -> Section | None:
    if summary.design is None:
        return None
    return Section("methods", "Methods", [Paragraph(text) for text in _paragraphs(summary, summary.design)])


def references(summary: Summary) -> Section:
    text = " ".join(_paragraphs(summary, summary.design)) if summary.design else ""
    also = {"Sales"} | ({"Kraft"} if summary.student_level and not summary.is_memo else set())
    cited = [
        f"{work} {italic(journal)}, {where}."
        for name, (work, journal, where) in _REFERENCES.items()
        if name in text or name in also
    ]
    return Section("references", "References", [Bullets(cited)])


def _paragraphs(summary: Summary, design: Design) -> list[str]:
    balance = "Balance was assessed by standardized differences and the test of Hansen and Bowers (2008)."
    version = summary.provenance.versions.get("rebar-nb", "")
    return [
        sentences(_sample(summary), _score(design), _match(summary, design), summary.balance and balance),
        sentences(
            _model(summary, design),
            design.analysis and _analysis(summary, design, design.analysis),
            f"The analysis used rebar-nb {version} with seed {summary.seed}.",
        ),
        f"Design digest: {verbatim(design.digest)}",
    ]


def _covariates(labels: Sequence[str], where: str = "balance table") -> str:
    named = series(map(quoted, labels))
    return named if len(named) <= 350 else f"the {len(labels)} covariates in the {where}"


def _sample(summary: Summary) -> str:
    outcomes = series(quoted(outcome.label) for outcome in summary.outcomes)
    return sentences(
        f"We {'plan to estimate' if summary.is_memo else 'estimated'} the effect of {summary.program} on "
        f"{outcomes} with a matched comparison of {summary.units}.",
        summary.cluster
        and (
            f"Treatment was assigned by {quoted(summary.cluster)}, so {summary.rows} were averaged within "
            f"{summary.units}, which weigh equally."
        ),
        "Rows that lacked a treatment value or an outcome were excluded." if summary.flow.left_out else "",
        "Any missing covariate was filled in with its mean, or given a level of its own, and flagged by an "
        "indicator.",
    )


def _score(design: Design) -> str:
    on = _covariates(design.on)
    if design.rules.method == "cem":
        return ""
    if design.score is not None:
        return f"The column {quoted(design.score)} served as the propensity score."
    if not on:
        return ""
    if design.choices.distance == "ensemble":
        return f"Propensity scores came from {_SCORES['ensemble']} {on}."
    return (
        f"Propensity scores came from {_SCORES.get(design.choices.distance, _SCORES['bayes_logit'])} on {on}."
    )


def _match(summary: Summary, design: Design) -> str:
    rules, matched = design.rules, summary.flow.matched
    assert matched is not None
    distance = (
        "the Mahalanobis distance of the matching covariates" if rules.mahalanobis else "the log-odds score"
    )
    ratio = "one control" if rules.controls == 1 else f"up to {rules.controls} controls"
    how = {
        "optimal": (
            f"We matched each treated {summary.unit} optimally, without replacement, to {ratio} on {distance}"
        ),
        "full": f"We used optimal full matching on {distance}",
        "nearest": f"We matched each treated {summary.unit}, with replacement and keeping ties, to its "
        f"{'nearest control' if rules.controls == 1 else f'{rules.controls} nearest controls'} on {distance}",
        "cem": (
            f"We used coarsened exact matching, with {rules.bins} equal-width bins, on "
            f"{_covariates(design.on)}"
        ),
        "given": "The matched sets were supplied with the data",
    }[rules.method]
    limits = [
        rules.caliper and f"within a caliper of {rules.caliper:g} pooled standard deviations of the score",
        design.exact and f"exactly on {series(map(quoted, design.exact))}",
    ]
    remnant = (
        "no remnant"
        if matched.remnant.value == 0
        else f"a remnant of {counted(matched.remnant, summary.unit, 'untreated')}"
    )
    return ", ".join([how, *(str(limit) for limit in limits if limit)]) + (
        f". This matched {counted(matched.treated, summary.unit, 'treated')} with "
        f"{counted(matched.controls, 'control')} and left {remnant}."
    )


def _model(summary: Summary, design: Design) -> str:
    models = [outcome.model for outcome in summary.outcomes if outcome.model]
    if design.fit is None:
        return "" if design.can_fit else "The remnant was too small to fit a model."
    names = dict.fromkeys(
        name for m in models if m.column is None for name in m.learners if name != "ensemble"
    )
    learners = series(_IN_A_SENTENCE.get(name, name) for name in names)
    given = series(quoted(model.column) for model in models if model.column)
    return sentences(
        names
        and "Following Sales, Hansen and Rowan (2018), we fitted a model of the outcome to the remnant "
        f"alone, from {counted(design.predictors, 'predictor')}"
        f"{' and their interactions with the score' if design.fit.interactions else ''}.",
        len(names) == 1 and f"It used {learners}, scored on {summary.units} that it had not seen.",
        len(names) > 1
        and f"It stacked {learners}, with non-negative weights chosen by {design.fit.folds}-fold "
        "cross-validation.",
        given
        and f"Predictions in {given} were made elsewhere, and their independence of the matched sample's "
        "outcomes was not checked.",
        models[0].validation
        and f"We validated the predictions on the remnant {summary.units} {_proximal(design)}.",
    )


def _proximal(design: Design) -> str:
    looser, rules = design.looser, design.rules
    if looser is None:
        return "nearest in score to the treated"
    changes = [
        looser.controls != rules.controls and f"up to {looser.controls} controls",
        looser.caliper != rules.caliper and looser.caliper and f"a caliper of {looser.caliper:g}",
        looser.bins != rules.bins and f"{looser.bins} bins",
    ]
    loosened = series(str(change) for change in changes if change)
    return "that a looser match would take" + (loosened and f" ({loosened})")


def _analysis(summary: Summary, design: Design, analysis: Analysis) -> str:
    impacts = [outcome.impact for outcome in summary.outcomes if outcome.impact]
    errors = {"nearest": "follow Abadie and Imbens (2006)", "cem": "are HC3"}.get(
        design.rules.method, "are HC3, with the matched set as the unit"
    )
    tests = {
        "exact": "a permutation test over every assignment within sets",
        "sampled": f"a test with {analysis.choices.permutations:,} random permutations within sets",
        "normal": "the normal approximation to a permutation test within sets",
        "t": "a t distribution",
    }
    used = " or, by outcome, ".join(dict.fromkeys(tests[impact.primary.inference] for impact in impacts))
    when = (
        "The analysis was changed after outcomes had been opened, as the audit log records."
        if summary.history.changed
        else (
            "The design and the primary estimator were fixed before the matched sample's outcomes were "
            "opened."
        )
    )
    sensitive = any(
        gamma is None or gamma.number for impact in impacts for gamma in impact.sensitivity.values()
    )
    return sentences(
        "The primary estimator of the effect on the matched treated was "
        f"{ESTIMATORS[analysis.primary].lower()}"
        + (f" for {_covariates(analysis.adjust, 'plan')}." if analysis.primary.endswith("adjusted") else "."),
        f"Standard errors {errors}; its p-values and {percent_level(summary.level)} intervals come from "
        f"{used}.",
        analysis.by and f"Effects were also estimated by {quoted(analysis.by)}.",
        "P-values were adjusted by the method of Benjamini and Hochberg (1995)."
        if analysis.by or len(impacts) > 1
        else "",
        "Sensitivity to hidden bias follows Gastwirth, Krieger and Rosenbaum (2000)." if sensitive else "",
        when,
    )
