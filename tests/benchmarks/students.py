"""Large synthetic student files, with their plans."""

import numpy as np
import pandas as pd

from rebar_nb.choices.plan import plan_text


def write_students(folder, students, predictors, primary="rebar"):
    """Write a CSV file with a tenth treated and a true effect of 0.2, and return its plan."""
    rng = np.random.default_rng(0)
    x = (rng.normal(size=(students, 8)) @ rng.normal(0, 0.3, (8, predictors))).astype(np.float32)
    x = np.round((x + rng.standard_normal(x.shape, np.float32)).astype(float), 3)
    treated = rng.random(students) < 1 / (1 + np.exp(2.4 - 0.4 * x[:, 0] - 0.3 * x[:, 7]))
    signal = x @ (1 / np.arange(1, predictors + 1)) + 0.4 * np.abs(x[:, 1]) + 0.2 * x[:, 2] * x[:, 3]
    frame = pd.DataFrame(x).add_prefix("x")
    frame = frame.assign(id=np.arange(students), z=treated.astype(int))
    frame["y"] = np.round(signal + rng.normal(size=students) + 0.2 * treated, 3)
    name = f"synthetic-{students}"
    frame.to_csv(folder / f"{name}.csv", index=False)
    plan = {
        "data": {"path": f"{name}.csv", "id": "id", "treatment": "z", "outcomes": ["y"]},
        "match": {"on": [f"x{number}" for number in range(6)]},
        "estimate": {"primary": primary},
    }
    (folder / f"{name}.toml").write_text(plan_text(plan), encoding="utf-8")
    return folder / f"{name}.toml"
