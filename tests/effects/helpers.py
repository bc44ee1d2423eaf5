"""Small designs, and slow but plain versions of what the package computes."""

import itertools

import numpy as np

from rebar_nb.matching import Links, match_from_links, match_from_sets


def design(shapes, method="given", unmatched=0, seed=0):
    """A match with a set for each (treated, controls), its units in random order."""
    treated = np.concatenate([[True] * t + [False] * c for t, c in shapes] + [np.arange(unmatched) == 0])
    sets = np.append(np.repeat(np.arange(len(shapes)), [t + c for t, c in shapes]), np.full(unmatched, -1))
    order = np.random.default_rng(seed).permutation(len(sets))
    return match_from_sets(treated[order], sets[order], method)


def nearest_match(treated, score, controls=1):
    """Each treated unit with its nearest controls, ties sharing the weight."""
    pool, pairs = np.flatnonzero(~treated), []
    for unit in np.flatnonzero(treated):
        distances = np.abs(score[pool] - score[unit])
        near = pool[distances <= np.sort(distances)[min(controls, len(pool)) - 1]]
        pairs += [(unit, control, 1 / len(near)) for control in near]
    return match_from_links(treated, Links(*map(np.array, zip(*pairs, strict=True))))


def members_of(match):
    return [np.flatnonzero(match.sets == code) for code in range(match.sets.max() + 1)]


def difference(match, y, treated=None):
    """The matching estimate: each set's difference in means, weighted by its treated units."""
    treated = match.treated if treated is None else treated
    parts = [(y[m][treated[m]], y[m][~treated[m]]) for m in members_of(match)]
    return np.average([t.mean() - c.mean() for t, c in parts], weights=[len(t) for t, _ in parts])


def all_contrasts(match):
    """The weights of the matching estimate under every assignment within sets, a row each."""
    sets, total = members_of(match), np.sum(match.treated & match.matched)
    rows = []
    for picks in itertools.product(*(itertools.combinations(m, match.treated[m].sum()) for m in sets)):
        row = np.zeros(len(match.treated))
        for members, picked in zip(sets, picks, strict=True):
            row[members] = -len(picked) / (len(members) - len(picked)) / total
            row[list(picked)] = 1 / total
        rows.append(row)
    return np.array(rows)


def coefficient(match, y, covariates, keep):
    """The treatment coefficient among `keep`, from a design matrix written out in full; None if aliased."""
    sets = match.sets[keep]
    levels = np.ones((len(sets), 1)) if match.method == "cem" else sets[:, None] == np.unique(sets)
    root = np.sqrt(match.weights[keep])
    x = np.column_stack([match.treated[keep], covariates[keep], levels]) * root[:, None]
    if not len(x) or np.linalg.matrix_rank(x) == np.linalg.matrix_rank(x[:, 1:]):
        return None
    return np.linalg.lstsq(x, y[keep] * root)[0][0]


def refitted(match, y, covariates):
    """The estimate, and its standard error from refitting without each set (each unit, for cem)."""
    estimate = coefficient(match, y, covariates, match.matched)
    groups = np.arange(len(y)) if match.method == "cem" else match.sets
    others = [
        coefficient(match, y, covariates, match.matched & (groups != group))
        for group in np.unique(groups[match.matched])
    ]
    if estimate is None or None in others:
        return estimate, None
    return estimate, np.sqrt(np.sum((np.array(others) - estimate) ** 2))
