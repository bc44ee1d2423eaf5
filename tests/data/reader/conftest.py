import csv

import pytest

from rebar_nb.data.reader import read_table
from tests.data.reader.helpers import read_text, write_xlsx


@pytest.fixture(params=["csv", "xlsx"])
def load(request, tmp_path):
    """Reads CSV text, as it is and as a workbook."""

    def load(text, **options):
        if request.param == "csv":
            return read_text(tmp_path, text, **options)
        rows = [[cell or None for cell in row] for row in csv.reader(text.splitlines())]
        return read_table(write_xlsx(tmp_path / "data.xlsx", {"Data": rows}), **options)

    return load
