"""Equipment that is no pressure standard, such as meters, thermometers and barometers: its file and its table."""

from dataclasses import replace

from schemas import conditions as shared
from schemas.conditions import EITHER
from schemas.fields import Field, Kind, Type, choice, text
from schemas.tables import COUNT, DAY, TEXT, Table, column, maybe

EQUIPMENT = Kind(
    "equipment",
    "Certificates of meters, thermometers and other equipment, one in each row",
    (
        shared.INSTRUMENT.at(EITHER),
        replace(shared.DATE, meaning="Day of its calibration", place=EITHER),
        text("certificate number", "As printed", EITHER).also("certificate", "certificate no"),
        text("issued by", "The laboratory that issued it", EITHER),
        Field("valid until", Type.DATE, "Else the instrument's interval decides when it is overdue", place=EITHER),
        choice("conformity", "As found; `fail` recalls the runs that used it", "pass", "fail", place=EITHER),
        shared.REMARK,
    ),
    of_words=True,
)

EQUIPMENT_CERTIFICATES = Table(
    "equipment_certificates",
    "certificate of a meter, a thermometer or other equipment",
    (
        column("instrument_key", "The instrument's name with case folded and aliases resolved", TEXT),
        column("line", "Its line in the file", COUNT),
        column("date", "Day of the calibration", DAY),
        maybe("certificate_number", "As printed", TEXT),
        maybe("issued_by", "The laboratory that issued it", TEXT),
        maybe("valid_until", "End of validity, if stated", DAY),
        maybe("conformity", "pass or fail, as found", TEXT),
        column("due_date", "The end of its validity, else of the instrument's interval", DAY),
    ),
)
