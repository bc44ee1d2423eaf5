"""Finished runs on disk, a file each, so that an interrupted job resumes where it stopped."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rebar_nb.errors import RebarError
from rebar_nb.support.files import write_whole
from rebar_nb.teaching.simulation.runs import Row
from rebar_nb.teaching.simulation.scenarios import Scenario
from rebar_nb.version import __version__

FORMAT = 1


@dataclass(frozen=True)
class Store:
    """The `runs` folder of one study and seed."""

    folder: Path

    @classmethod
    def open(cls, out: Path, study: str, seed: int) -> "Store":
        """Start a store in `out`, or check that the one there holds the same job."""
        job = {"format": FORMAT, "study": study, "seed": seed, "version": __version__}
        store = cls(out / "runs")
        manifest = store.folder / "job.json"
        if not any(store.folder.glob("*.json")):
            write_whole(manifest, json.dumps(job))
        found = _read(manifest)
        if found != job:
            whose = "an unknown job"
            if isinstance(found, dict):
                whose = ", ".join(f"{key} {found.get(key)}" for key in job if found.get(key) != job[key])
            raise RebarError(
                f"'{out}' holds runs of another simulation ({whose}). "
                "Choose another folder, or repeat that simulation's settings to resume it."
            )
        return store

    def load(self, scenario: Scenario, run: int) -> list[Row] | None:
        """A run's rows, or None if it is unfinished or its file is damaged."""
        rows = _read(self._path(scenario, run))
        return rows if isinstance(rows, list) and rows else None

    def save(self, scenario: Scenario, run: int, rows: list[Row]) -> None:
        write_whole(self._path(scenario, run), json.dumps(rows))

    def _path(self, scenario: Scenario, run: int) -> Path:
        return self.folder / f"kappa{scenario.kappa:g}-rho{scenario.rho:g}-run{run}.json"


def _read(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
