"""A gauge's single readings, and the log that they may come from."""

from typing import NamedTuple

from schemas.tables import COUNT, FLAG, TEXT, Table, column, maybe

READINGS = Table(
    "readings",
    "single reading of a gauge",
    (
        column("point", "Number of the point within its run", COUNT),
        column("series", "Measuring series: 1 is M1. A pressure that was read once, at a turn, stands in both", COUNT),
        column("direction", "up or down", TEXT),
        column("reference_pressure_pa", "Reference pressure at the instrument"),
        column("reading", "As the instrument or its meter showed it [unit]"),
        column("unit", "That the file has the readings in", TEXT),
        column("samples", "Number of a log's samples that it is the mean of; else 1", COUNT),
    ),
)
LOG_STEPS = Table(
    "log_steps",
    "step of a log",
    (
        column("first_line", "Of its settled part", COUNT),
        column("last_line", "Of its settled part", COUNT),
        column("samples", "Number of the samples that were used", COUNT),
        maybe("pressure_pa", "Their mean pressure, as logged"),
        column("reading", "Their mean reading [unit]"),
        column("scatter", "Their standard deviation, less what the reference explains [unit]"),
        column("unit", "That the file has the readings in", TEXT),
    ),
)
LOG_SAMPLES = Table(
    "log_samples",
    "sample of a log that its chart shows",
    (
        column("line", "Its line in the file", COUNT),
        maybe("time_s", "Since the first sample"),
        maybe("pressure_pa", "As logged"),
        column("reading", "In the unit of the log's steps"),
        maybe("departure", "Of its deviation from the step's mean, in that unit; null between the steps"),
        column("used", "Whether it is in a step's settled part", FLAG),
    ),
)


class LogStep(NamedTuple):
    """A row of LOG_STEPS."""

    first_line: int  # it is also the line of the run's row that stands for the step
    last_line: int
    samples: int
    pressure_pa: float | None
    reading: float
    scatter: float
    unit: str


class LogSample(NamedTuple):
    """A row of LOG_SAMPLES."""

    line: int
    time_s: float | None
    pressure_pa: float | None
    reading: float
    departure: float | None
    used: bool
