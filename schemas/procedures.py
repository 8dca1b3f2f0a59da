"""The procedures of a gauge's calibration: those of EURAMET cg-17, and those that a lab declares in `lab.toml`."""

import re
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator

from schemas.fields import fold
from schemas.forms import Text
from schemas.kinds import MANOMETER, MAX_SERIES


class ProcedureSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    series: list[str] = Field(
        description='Those that are read at every point, such as `["M1", "M2", "M3"]`; odd ones rise and even ones fall'
    )
    least_points: int = Field(default=2, ge=2, description="A run with fewer pressures gets a finding")
    uncertainty_floor: Text | None = Field(default=None, description="The least U to report, such as `0.1 % FS`")
    method: str = Field(default="", description="Printed on the certificate as it is written")

    @property
    def series_numbers(self) -> list[int]:
        return [int(name.removeprefix("M")) for name in self.series]

    @field_validator("series")
    @classmethod
    def _are_series(cls, names: list[str]) -> list[str]:
        for name in names:
            if not re.fullmatch("M[1-9][0-9]?", name) or int(name[1:]) > MAX_SERIES:
                raise ValueError(f'"{name}" is no series: write M1 to M{MAX_SERIES}; odd ones rise and even ones fall')
            if names.count(name) > 1:
                raise ValueError(f"{name} is listed twice: the series that repeats M1 is M3, and M4 repeats M2")
            number = int(name[1:])
            if number % 2 == 0 and f"M{number - 1}" not in names:
                raise ValueError(f"{name} falls, and M{number - 1} opens its cycle: add that")
        if "M1" not in names:
            raise ValueError("every calibration begins with M1: add it")
        return names


def _with_names_of_their_own(procedures: dict[str, ProcedureSettings]) -> dict[str, ProcedureSettings]:
    taken = {"", *MANOMETER.by_column["procedure"].choices}
    for name in procedures:
        if fold(name) in taken:
            raise ValueError(f'"{name}" is empty or names another procedure: choose a name of its own')
        taken.add(fold(name))
    return procedures


Procedures = Annotated[dict[str, ProcedureSettings], AfterValidator(_with_names_of_their_own)]
