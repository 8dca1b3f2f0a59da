"""A lab's settings: `lab.toml` and the register in `instruments.csv`."""

import codecs
import re
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from typing import Literal, NamedTuple, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from schemas.errors import Fault
from schemas.fields import Terms
from schemas.forms import Doubtful, Form, Text
from schemas.procedures import Procedures
from schemas.tolerances import Tolerance

ROLES = ("standard", "own", "customer")


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class DriftSettings(_Section):
    interval_months: int = Field(
        default=12, ge=1, le=600, description="Interval of an instrument that has none of its own"
    )
    min_interval_months: int = Field(default=3, ge=1, description="Shortest interval to recommend")
    max_interval_months: int = Field(default=60, ge=1, le=600, description="Longest interval to recommend")
    significance: float = Field(
        default=0.05, gt=0, lt=0.5, description="Chance of flagging a stable instrument as drifting"
    )
    reliability_target: float = Field(
        default=0.95, ge=0.5, lt=1, description="Share of a model's instruments that should come back in tolerance"
    )
    due_soon_days: int = Field(default=30, ge=0, description="How long before its due date an instrument is due")
    recall_share: float = Field(
        default=1.0, gt=0, le=1, description="Share of U beyond which a possible shift puts a result in doubt"
    )

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.min_interval_months > self.max_interval_months:
            raise ValueError("min_interval_months is larger than max_interval_months")
        return self


class CertificateSettings(_Section):
    number: str = Field(
        default="", description="Their pattern, such as `{year}-{n:04}`; `{yy}` is the year's last digits"
    )
    layout: Literal["full", "short"] = Field(default="full", description="`short` has no charts, budgets or working")
    language: str = Field(
        default="en", pattern="^[a-z]{2}$", description="`en` or `de`; with `wording`, any language's two letters"
    )
    customer_languages: dict[str, str] = Field(
        default={}, description="Table: the customers who get another language, each with `en` or `de`"
    )
    wording: str = Field(default="", description="The lab's own file of phrases, by its path from the lab's folder")
    logo: str = Field(default="", description="A PNG, JPEG, SVG or PDF file, by its path from the lab's folder")
    letterhead: str = Field(default="", description="Such a file of the lab's own page, which is laid behind each page")
    paper: Literal["a4", "letter"] = Field(default="a4", description="`a4`, or `letter` for US letter")
    clauses: list[str] = Field(default=[], description="Sentences that stand on every certificate")
    budgets: bool = Field(default=True, description="Whether the full layout has the uncertainty budgets")
    require_complete: bool = Field(
        default=False, description="Whether an incomplete certificate is barred from approval"
    )

    @field_validator("number")
    @classmethod
    def _counts(cls, pattern: str) -> str:
        plain, counters = re.subn(r"\{n(?::0[1-9]d?)?\}", "", re.sub(r"\{(?:year|yy)\}", "", pattern))
        if pattern and (counters != 1 or re.search("[{}]", plain)):
            raise ValueError('write a pattern with one counter, such as "{year}-{n:04}"')
        return pattern

    @model_validator(mode="after")
    def _has_phrases(self) -> Self:
        if self.language not in ("en", "de") and not self.wording:
            raise ValueError(f'crossfloat has no phrases in "{self.language}": name the lab\'s own with wording')
        for customer, code in self.customer_languages.items():
            if code not in ("en", "de", self.language):
                raise ValueError(f'there are no phrases in "{code}" for the customer "{customer}": give en or de')
        return self


class ScopeLine(_Section):
    range: Text = Field(description="Of pressure, or of mass for `mass`, such as `0.1 to 7 MPa`")
    uncertainty: Text = Field(description="A sum of terms, such as `0.5 Pa + 20 ppm`")
    mode: Literal["gauge", "absolute", "negative gauge", "differential"] | None = Field(
        default=None, description="If it holds for one mode only"
    )
    fluid: Literal["gas", "liquid"] | None = Field(default=None, description="If it holds for `gas` or `liquid` only")


class Settings(_Section):
    name: str = Field(default="", description="The lab's name, on reports and certificates")
    address: str = Field(default="", description="Its address")
    country: str = Field(
        default="", pattern="^([A-Z]{2})?$", description="Its two-letter country code, for digital certificates"
    )
    accreditation: str = Field(default="", description="Printed on certificates as written; none is claimed without it")
    simulated: bool = Field(default=False, description="Marks every page as simulated data")
    gravity: Text | None = Field(default=None, description="Measured local gravity, such as `9.8028 m/s2`")
    gravity_uncertainty: Text | None = Field(default=None, description="Such as `2 ppm`")
    latitude: Text | None = Field(
        default=None, description="In degrees; with `altitude` it gives an estimate of gravity"
    )
    altitude: Text | None = Field(default=None, description="In metres above sea level")
    schedule: str = Field(default="0 2 * * *", description="When `serve` runs the night, as a cron line")
    review_schedule: str = Field(default="0 6 15 1 *", description="When `serve` writes the past year's review")
    timezone: str = Field(
        default="UTC",
        description="Such as `Europe/Prague`. It holds for both schedules and, if it is set, for today's date",
    )
    notify: list[str] = Field(default=[], description="Prefect notification blocks, each as `type/name`")
    earlier_copies: int = Field(
        default=5, ge=0, description="Of how many days the warehouse is kept in `store/copies/`"
    )
    dask_scheduler: str | None = Field(
        default=None, description="Address of a Dask scheduler, for reading, evaluation and drift"
    )
    date_order: Literal["DMY", "MDY"] | None = Field(default=None, description="How to read 03/04/2025: `DMY` or `MDY`")
    decimal_mark: Literal[".", ","] | None = Field(
        default=None, description="For files whose own numbers leave it open"
    )
    encoding: str | None = Field(default=None, description="Of text files that are not Unicode; cp1252 if absent")
    water_column_temperature: Text | None = Field(
        default=None, description="For mmH2O and the like: 4 degC, 20 degC, 60 degF"
    )
    hidden_cells: Doubtful = Field(
        default="refuse", description="Hidden or filtered data: `refuse`, `ignore` or `read`"
    )
    struck_cells: Doubtful = Field(default="refuse", description="Data that is struck through: likewise")
    uncalculated_formulas: Literal["refuse", "read"] = Field(
        default="refuse", description="`read` takes the 0 that they store"
    )
    ignore: list[str] = Field(
        default=[], description="Patterns of paths under `runs/` to pass over, such as `drafts/*`"
    )
    names: dict[str, str] = Field(
        default={}, description="Table: the lab's own keys and headings, each with crossfloat's"
    )
    values: dict[str, str] = Field(
        default={}, description="Table: the lab's own words for choices and in headings, each with crossfloat's"
    )
    units: dict[str, str] = Field(
        default={}, description="Table: the lab's own spellings of units, each with crossfloat's"
    )
    defaults: dict[str, Text] = Field(default={}, description="Table: run-file keys for files that leave them out")
    folders: dict[str, dict[str, Text]] = Field(
        default={}, description="One table of such defaults per folder under `runs/`"
    )
    certificates: CertificateSettings = Field(default_factory=CertificateSettings, description="Table: see below")
    cmc: dict[Literal["pressure", "effective area", "mass", "dividing ratio"], list[ScopeLine]] = Field(
        default={}, description="Table: the accredited scope; see below"
    )
    procedures: Procedures = Field(default={}, description="Table: the lab's own procedures for gauges; see below")
    drift: DriftSettings = Field(default_factory=DriftSettings, description="Table: see below")

    def now(self) -> datetime:
        """The time in the lab. Unless `timezone` is set, that is the machine's."""
        zone = ZoneInfo(self.timezone) if "timezone" in self.model_fields_set else None
        return datetime.now(UTC).astimezone(zone)

    def today(self) -> date:
        return self.now().date()

    @field_validator("date_order", mode="before")
    @classmethod
    def _upper_case(cls, order: object) -> object:
        return order.upper() if isinstance(order, str) else order

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, zone: str) -> str:
        try:
            ZoneInfo(zone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f'"{zone}" is not a time zone: write one such as Europe/Prague') from None
        return zone

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str) -> str:
        try:
            codecs.encode("a", encoding).decode(encoding)
        except (LookupError, TypeError, AttributeError):
            raise ValueError(f'"{encoding}" is not an encoding: write one such as cp1250') from None
        return encoding


class Capability(NamedTuple):
    """One line of the accredited scope, in SI."""

    quantity: str
    low: float
    high: float
    uncertainty: Terms
    mode: str | None
    fluid: str | None


@dataclass(frozen=True)
class Instrument:
    """One row of the register."""

    instrument_key: str
    instrument: str
    description: str | None = None
    serial: str | None = None
    owner: str | None = None
    interval_months: int | None = None
    permissible_error: Terms | Tolerance | None = None
    stability: Terms | None = None
    retired: bool = False
    manufacturer: str | None = None
    model: str | None = None
    role: str | None = None
    extrapolate: bool = False
    other_columns: str | None = None  # as a JSON object
    written: dict[str, str] = field(default_factory=dict)  # the row's text by field, for the record


@dataclass(frozen=True, eq=False)
class Lab:
    """Everything besides run files that decides a result."""

    settings: Settings = field(default_factory=Settings)
    instruments: dict[str, Instrument] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)  # alias key: instrument key
    files: dict[str, bytes] = field(default_factory=dict)  # what all this was read from, by path in the lab
    forms: tuple[Form, ...] = ()
    capabilities: tuple[Capability, ...] = ()
    procedure_floors: dict[str, Terms] = field(default_factory=dict)  # by the name of the procedure
    form: Form | None = None  # while a sheet of that form is read
    warnings: tuple[str, ...] = ()  # of what the register says to no effect
    held_back: dict[str, list[Fault]] = field(default_factory=dict)  # the faults of its rows, by instrument key

    @property
    def register(self) -> str:
        return "instruments.xlsx" if "instruments.xlsx" in self.files else "instruments.csv"
