"""The layouts of testing vendors' exports. A record only makes proposals, which the analyst confirms.

Headers are compared without case, spaces or punctuation, and `*` stands for anything. In each field of a
record the likeliest header comes first.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rebar_nb.data.guesses.guess import Guess, suggests
from rebar_nb.data.names import headed

Headers = tuple[str, ...]


@dataclass(frozen=True)
class Vendor:
    name: str
    scores: Headers  # The main score, among its many others. No file is the vendor's without one.
    signs: Headers = ()  # One of these is needed too, where anyone might give a score that name.
    ids: Headers = ()
    years: Headers = ()
    windows: Headers = ()
    measures: Headers = ()
    dates: Headers = ()
    counts: Headers = ()  # Says yes for the one of a window's sittings that counts.
    subjects: Mapping[str, Headers] = field(default_factory=dict)  # What only that subject's file has.


VENDORS = (
    Vendor(
        "NWEA MAP",
        scores=("TestRITScore", "RIT Score", "Test RIT", "RIT"),
        ids=("StudentID", "Student_StateID"),
        windows=("TermName",),
        # One Subject, Language Arts, covers two Courses. TestName changes as a student moves up.
        measures=("MeasurementScale", "Course", "Subject", "Discipline"),
        dates=("TestStartDate",),
        counts=("GrowthMeasureYN",),
    ),
    Vendor(
        "i-Ready",
        scores=("Overall Scale Score",),
        ids=("Student ID",),
        years=("Academic Year",),
        windows=("Norming Window",),
        dates=("Completion Date", "Start Date"),
        subjects={
            "Math": ("Quantile Measure", "Number and Operations Scale Score"),
            "Reading": ("Lexile Measure", "Phonics Scale Score"),
        },
    ),
    Vendor(
        "Renaissance STAR",
        scores=("UnifiedScore", "Unified Scale Score", "Unified Scale", "Unified"),
        ids=("StudentIdentifier", "StudentStateID", "StudentDisplayID", "StudentSourcedID", "StudentUserID"),
        years=("SchoolYear",),
        windows=("ScreeningPeriodWindowName",),
        dates=("CompletedDateLocal", "CompletedDate"),
        subjects={"Reading": ("InstructionalReadingLevel", "Lexile"), "Math": ("Quantile",)},
    ),
    Vendor(
        "Acadience",
        scores=("* Composite Score",),
        signs=("Reading Composite Status", "Math Composite Status"),
        ids=("Student Number",),
        years=("School Year",),
        windows=("Benchmark Period",),
        dates=("Reading Composite Date", "Math Composite Date"),
    ),
    Vendor(
        "mCLASS DIBELS",
        scores=("Composite Score",),
        signs=("Benchmark Period", "Assessment Edition", "Composite Level"),
        ids=("Student Primary ID", "Primary ID - Student ID (State ID)"),
        years=("School Year",),
        windows=("Benchmark Period",),
        dates=("Client Date",),
        subjects={"Reading": ("Letter Names (LNF) - Score", "Reading Fluency (ORF) - Score")},
    ),
    Vendor(
        "aimswebPlus",
        scores=("Score",),
        signs=("IsBatteryScore", "RelatedForm"),
        ids=("Studentuid", "SSID"),
        years=("SchoolYear",),
        windows=("Period",),
        measures=("MeasureName",),
        dates=("AdministrationDate",),
    ),
    Vendor(
        "FastBridge",  # A row for each student, and a score for each window, as in "Fall aMath Test Theta".
        scores=("* Test Theta", "* Composite Score"),
        signs=("FAST ID", "Assessment Language"),
        ids=("Local ID", "State ID"),
        measures=("Assessment",),
    ),
    Vendor(
        "a state test",
        scores=("Scale Score", "Scaled Score", "Test Scale Score", "Test Scaled Score", "Overall Score"),
        measures=("Content Area", "Subject"),
    ),
)


def vendor_of(columns: Sequence[str]) -> Guess[Vendor | None]:
    """The first vendor whose headers these are."""
    for vendor in VENDORS:
        scores, signs = headed(vendor.scores, columns), headed(vendor.signs, columns)
        if scores and (signs or not vendor.signs):
            return Guess(vendor, suggests([scores[0], *signs[:1]], f"an export of {vendor.name}"))
    return Guess(None, suggests([], "a known vendor"))


def subject_in(vendor: Vendor, columns: Sequence[str]) -> Guess[str | None]:
    """The subject of a file that has no column of subjects, if its headers allow only one."""
    found = {
        subject: own[0] for subject, headers in vendor.subjects.items() if (own := headed(headers, columns))
    }
    if len(found) != 1:
        return Guess(None, suggests([], "one subject"))
    ((subject, column),) = found.items()
    return Guess(subject, suggests([column], subject.lower()))
