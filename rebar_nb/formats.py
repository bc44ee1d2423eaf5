"""What each stored format implies. A study keeps its format's behavior for life, and so keeps its numbers."""

from dataclasses import dataclass

FORMAT = 2  # Of new studies, and of every study.json and report that is written.


@dataclass(frozen=True)
class Behavior:
    """The defaults are the present format's."""

    portable_matches: bool = True  # Distances are rounded, so that no tie hangs on the last bit.
    # Diagnostics that it got wrong and that are worked out anew: patterns of a log's or report's keys.
    corrected: tuple[str, ...] = ()


BEHAVIORS = {
    1: Behavior(portable_matches=False),
    FORMAT: Behavior(),
}
