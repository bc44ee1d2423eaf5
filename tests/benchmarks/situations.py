"""How often a study is confidently wrong in ordinary district situations. All data are synthetic.

    python -m tests.benchmarks.situations [NAME ...] [--runs 200] [--first-seed 0] [--learners ridge]

A plain call names only the treatment, the outcome and the columns to match on. An informed call also declares
the roles, and uses `auto`. A miss is silent unless a serious caution names its cause.
"""

import argparse
import warnings
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import special  # Not its ufuncs by name, which a script cannot send to a worker.

import rebar_nb as rb

OLD, PRE, OTHER, POST = "ela_2022", "ela_2024", "science_2024", "ela_2025"
SCHOOLS, SD = 24, 25


@dataclass(frozen=True)
class Situation:
    table: pd.DataFrame
    truth: float = 0.0
    causes: tuple[str, ...] = ()  # The cautions that would excuse a miss.
    roles: dict = field(default_factory=dict)
    outcomes: tuple[str, ...] = (POST,)
    on: tuple[str, ...] = (PRE, OTHER, "poverty")
    answerable: bool = True


class Students:
    """Each test is a noisy reading of a skill that nobody sees."""

    def __init__(self, seed, size=2880, school_sd=0.0):
        self.random, self.size = np.random.default_rng([seed, 7]), size
        self.school, poverty = np.arange(size) % SCHOOLS, self.coin(0.5)
        self.skill = self.normal(0.9) + 0.4 * (0.5 - poverty)
        year = self.random.normal(0, school_sd, SCHOOLS)[self.school]
        tests = {OLD: 0, PRE: 0, OTHER: self.normal(0.6), POST: year + self.normal(0.2)}
        self.table = pd.DataFrame({"poverty": poverty} | {k: self.score(v) for k, v in tests.items()})
        self.standing = (self.table[PRE].to_numpy() - 200) / SD

    def normal(self, sd):
        return self.random.normal(0, sd, self.size)

    def coin(self, chance):
        return self.random.random(self.size) < chance

    def score(self, beyond_skill):
        return np.round(200 + SD * (self.skill + beyond_skill + self.normal(0.4)))

    def by_pretest(self, share, slope=0.8):
        return self.coin(special.expit(special.logit(share) - slope * self.standing))

    def given(self, program, effect=0.0, **columns):
        table = self.table.assign(program=program, **columns)
        return table.assign(**{POST: table[POST] + program * effect})


def clean(seed):
    s = Students(seed)
    return Situation(s.given(s.by_pretest(0.06)))


def some_schools(seed, share=0.35, offering=5):
    s = Students(seed, school_sd=0.15)
    table = s.given(s.by_pretest(share, 0.4) & (s.school < offering), campus=[f"C{n:02}" for n in s.school])
    return Situation(table, causes=("clustered_treatment", "single_site"), roles={"site": "campus"})


def whole_schools(seed):
    return some_schools(seed, share=0.96)


def one_school(seed):
    return some_schools(seed, share=0.96, offering=1)


def midyear_test(seed):
    s = Students(seed)
    program, growth = s.by_pretest(0.09), s.normal(0.3)
    tests = {"ela_MOY": s.score(growth) + 4 * program, "ela_EOY": s.score(growth) + 5 * program}
    table = s.table[["poverty"]].assign(ela_BOY=s.table[PRE], program=program, **tests)
    return Situation(table, 5, ("possible_leak",), {"baseline": "BOY"}, ("ela_EOY",), ("ela_BOY", "poverty"))


def referral(seed):
    s = Students(seed, 4320)
    return Situation(
        s.given(s.coin(special.expit(-2.4 - 1.1 * s.skill))), causes=("placebo_failed",), answerable=False
    )


def grades_and_gaps(seed):
    """Each grade's scale has its own middle and spread."""
    s = Students(seed, 5760)
    grade = s.random.integers(3, 8, s.size)
    table = s.given(s.by_pretest(0.09), grade_level=grade)
    for name in (OLD, PRE, OTHER, POST):
        table[name] = (table[name] - 200) * (0.7 + 0.15 * (grade - 3)) + 25 * grade
        table[name] = table[name].mask(s.coin(0.1) & (name != POST))
    return Situation(table, causes=("missing_pretest", "mixed_grades"), roles={"grade": "grade_level"})


def newcomers(seed):
    s = Students(seed, 5760)
    table = s.given(s.by_pretest(0.09))
    table.loc[s.coin(0.18), [OLD, PRE, OTHER]] = np.nan
    return Situation(table, causes=("missing_pretest",))


def two_outcomes(seed):
    s = Students(seed, 4800)
    program, risk = s.by_pretest(0.12, 0.5), -2 - 0.6 * s.standing
    left = s.coin(special.expit(risk - 0.7 * program))
    table = s.given(program, left_school=left)
    table[POST] = table[POST].mask(left)
    truth = np.mean((special.expit(risk - 0.7) - special.expit(risk))[program])
    return Situation(table, truth, outcomes=("left_school", POST))


def cutoff(seed):
    s = Students(seed)
    s.table[POST] += 1.5 * s.skill**2
    return Situation(s.given(s.standing < -1), causes=("no_overlap",), answerable=False)


def rare_event(seed):
    s = Students(seed, 1440)
    return Situation(
        s.given(s.coin(0.06), held_back=s.coin(0.015)).drop(columns=POST), outcomes=("held_back",)
    )


def varying_effects(seed):
    s = Students(seed)
    return Situation(s.given(s.by_pretest(0.06), 3 + s.normal(18)), 3)


def most_take_part(seed):
    s = Students(seed)
    program, effect = s.by_pretest(0.75), 3 - 2 * s.standing
    return Situation(s.given(program, effect), effect[program].mean(), ("treated_dropped", "small_remnant"))


def noisy_low_scorers(seed):
    s = Students(seed)
    s.table[POST] += s.normal(9) * np.minimum(2.0**-s.standing, 5)
    return Situation(s.given(s.by_pretest(0.045, 1.2)))


SITUATIONS = {
    make.__name__: make
    for make in (
        *(clean, some_schools, whole_schools, one_school, midyear_test, referral, grades_and_gaps),
        *(newcomers, two_outcomes, cutoff, rare_event, varying_effects, most_take_part, noisy_low_scorers),
    )
}


def studied(situation, informed, learners=None):
    roles = situation.roles if informed else {}
    study = rb.Study(situation.table, treatment="program", outcomes=situation.outcomes, **roles)
    if study.match(on=situation.on, method="auto" if informed else None).can_fit:
        study.fit(learners=learners)
    study.estimate("auto" if informed else None, permutations=499)
    return study


def one_run(name, seed, informed, learners):
    situation = SITUATIONS[name](seed)
    with warnings.catch_warnings(action="ignore"):
        results = studied(situation, informed, learners).results()
    found, lead = results["outcomes"][situation.outcomes[0]], results["primary"]
    low, high = np.array(found["estimates"][lead]["ci"], float) - situation.truth
    serious = {caution["code"] for caution in results["cautions"] if caution["level"] == "serious"}
    missed, reach = low > 0 or high < 0, found["detectable_effect"][lead] or np.nan
    return {
        "bias": found["estimates"][lead]["estimate"] - situation.truth,
        "width": high - low,
        "coverage": not missed,
        "silent": missed and serious.isdisjoint(situation.causes),
        "serious": bool(serious),
        # Had the stated detectable effect been added, in either direction.
        "power": np.mean([low + reach > 0, high - reach < 0]) if reach > 0 else np.nan,
    }


def score(name, informed, seeds, learners=None, jobs=1):
    runs = Parallel(jobs)(delayed(one_run)(name, seed, informed, learners) for seed in seeds)
    return pd.DataFrame(runs, dtype=float).mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", default=list(SITUATIONS), help=", ".join(SITUATIONS))
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--learners", nargs="+")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.runs)
    rows = {
        (name, call): score(name, call == "informed", seeds, options.learners, options.jobs)
        for name in options.names
        for call in ("plain", "informed")
    }
    print(pd.DataFrame(rows).T.to_string(float_format="%.2f", na_rep=""))


if __name__ == "__main__":
    main()
