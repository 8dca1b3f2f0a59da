"""What shows that the lab's results are valid: proficiency tests, and the validation of this software."""

from reports.documents.review.words import shortlist
from reports.numbers import NOTHING, fixed
from reports.section import Link, Row, Section, instrument_link, run_page
from reports.verdicts import verdict_text
from schemas import __version__
from warehouse.database import Database

_YEARS_SHOWN = 5  # a lab takes part only once in several years
VALIDATIONS = "select * exclude (content) from validations order by written_at desc"


def proficiency_summary(database: Database, year: int) -> str:
    tests = database.records("from proficiency_tests order by run_date, instrument")
    if not tests:
        return "None is on record."
    of_the_year = [test for test in tests if test["run_date"].year == year]
    if not of_the_year:
        outcome = "passed" if tests[-1]["passed"] else "failed"
        return f"None in the year. The latest, of {tests[-1]['run_date']}, {outcome}."
    failed = [f"{test['instrument']} on {test['run_date']}" for test in of_the_year if not test["passed"]]
    if failed:
        return f"{len(failed)} of {len(of_the_year)} failed: {shortlist(failed, '; ', most=3)}."
    return f"{len(of_the_year)} taken, and none failed."


def _test_cells(test: Row) -> list[str]:
    return [
        Link(test["run_date"], run_page(test["run_id"])),
        instrument_link(test["instrument"]),
        test["reference"] or NOTHING,
        str(test["points"]),
        str(test["failed_points"]),
        fixed(test["largest_normalized_error"], 2),
        verdict_text("pass" if test["passed"] else "fail"),
    ]


def proficiency_tests(database: Database, year: int) -> Section:
    first_year = year - _YEARS_SHOWN + 1
    sql = "from proficiency_tests where year(run_date) >= $first_year order by run_date desc, instrument"
    return Section(
        f"Proficiency tests since {first_year}",
        headings=["Date", "Instrument", "Compared with", "Points", "With En beyond 1", "Largest En", "Result"],
        rows=[_test_cells(test) for test in database.records(sql, first_year=first_year)],
        words=(0, 1, 2, 6),
    ).without_empty_columns(NOTHING)


def _latest_validation(database: Database) -> Row | None:
    return next(iter(database.records(VALIDATIONS)), None)


def validation_summary(database: Database) -> str:
    if not (latest := _latest_validation(database)):
        return 'None is on record. "crossfloat validate --lab" makes one.'
    outcome = "passed" if latest["passed"] else "failed"
    text = f"crossfloat {latest['program_version']} {outcome} on {latest['validated_on']}."
    if latest["program_version"] != __version__:
        text += f" This review is by {__version__}: validate that too."
    return text


def validation(database: Database) -> Section:
    title = "The latest validation of the software"
    if not (latest := _latest_validation(database)):
        return Section(title)
    sheets = "None was compared."
    if latest["sheet_results"]:
        sheets = f"{latest['sheet_results_that_agree']} of {latest['sheet_results']} agree."
    facts = [
        ("Platform", latest["platform"]),
        (
            "Worked examples' figures",
            f"{latest['figures'] - latest['figures_that_differ']} of {latest['figures']} agree.",
        ),
        ("The lab's spreadsheet results", sheets),
        ("SHA-256 of its record", latest["sha256"]),
    ]
    return Section(title, facts, lead=validation_summary(database))
