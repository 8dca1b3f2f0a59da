"""The views of meters, thermometers and other equipment."""

from schemas import equipment
from schemas.tables import DAY, TEXT, Table, column, maybe
from schemas.views.columns import INSTRUMENT, OF_RUN, RUN_ID, shown_columns

EQUIPMENT_CERTIFICATES = Table(
    "equipment_certificates",
    equipment.EQUIPMENT_CERTIFICATES.grain,
    (INSTRUMENT, *shown_columns(equipment.EQUIPMENT_CERTIFICATES, "line"), RUN_ID),
)
RUN_EQUIPMENT = Table(
    "run_equipment",
    "run and piece of equipment that it names, and that has certificates on file",
    (
        *OF_RUN,
        column("equipment", "Its name", TEXT),
        column("role", "The key that names it: meter, resistor or equipment", TEXT),
        maybe("certificate_number", "Of its latest certificate up to the run's day", TEXT),
        maybe("certificate_date", "Day of that calibration", DAY),
        maybe("issued_by", "The laboratory that issued it", TEXT),
        maybe("due_date", "The last day on which that certificate holds", DAY),
    ),
)

VIEWS = (EQUIPMENT_CERTIFICATES, RUN_EQUIPMENT)
