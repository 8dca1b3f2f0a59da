"""The view of the software's validations."""

from schemas.tables import BYTES, COUNT, DAY, FLAG, MOMENT, TEXT, Table, column

VALIDATIONS = Table(
    "validations",
    "validation of the software that is on the lab's record",
    (
        column("validated_on", "Its day", DAY),
        column("written_at", "When it was put on record, in UTC", MOMENT),
        column("program_version", "The version of crossfloat", TEXT),
        column("platform", "The operating system that it ran on", TEXT),
        column("passed", "Whether every figure agreed", FLAG),
        column("figures", "Number of published or hand-worked figures that were compared", COUNT),
        column("figures_that_differ", "How many of them differ", COUNT),
        column("sheet_results", "Number of results in the lab's own spreadsheets that were compared", COUNT),
        column("sheet_results_that_agree", "How many of them agree", COUNT),
        column("sha256", "Hash of its PDF", TEXT),
        column("content", "The PDF", BYTES),
    ),
)
VIEWS = (VALIDATIONS,)
