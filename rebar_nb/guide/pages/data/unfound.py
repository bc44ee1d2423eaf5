"""The ids that a join did not find. Widgets are saved with the notebook, so these go only to a file."""

import csv
import io

from rebar_nb.data.joining import Joined
from rebar_nb.guide.session.session import Session
from rebar_nb.record.outputs import spreadsheet_text


def save_unfound(session: Session) -> str:
    """Returns what to say."""
    content = _as_csv(_joined(session))
    file = session.autosave.store(f"{session.notebook.stem}-ids-not-found.csv", content)
    return f"Saved {file.name} beside this notebook. It holds ids, so keep it private."


def _joined(session: Session) -> Joined:
    """The table behind the counts on show. Until there is a study, the guide keeps none of its rows."""
    assert session.source is not None
    current = session.state is not None and not session.reread
    table = session.driver.state.data.dataset.table if current else session.source.read(session.reading)
    assert isinstance(table, Joined)
    return table


def _as_csv(table: Joined) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["File", "Id", "Why it is not in the study"])
    for number, (account, ids) in enumerate(zip(table.accounts, table.unfound_ids, strict=True)):
        why = (
            f"Not among the study's rows of {table.accounts[0].name}"
            if number
            else "No row in the outcome's year"
        )
        writer.writerows([spreadsheet_text(account.name), spreadsheet_text(own), why] for own in sorted(ids))
    # Excel needs the mark to read accents, and other programs stumble on it.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")
