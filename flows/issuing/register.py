"""What the certificates on record mean for a new request."""

from collections.abc import Collection

from flows.issuing.request import Request
from schemas.errors import CrossfloatError
from warehouse import issued
from warehouse.database import Database, Row


class Register:
    """Has a row for each certificate and run on it."""

    def __init__(self, database: Database) -> None:
        self.rows = issued.certificates(database)
        self.in_force = [row for row in self.rows if not (row["replaced"] or row["cancelled"])]
        self._rows_in_force: dict[str, list[Row]] = {}
        for row in self.in_force:
            self._rows_in_force.setdefault(row["number"], []).append(row)

    def not_replaced(self, number: str, verb: str) -> list[Row]:
        """Returns the rows of the certificate with this number. Only the latest of its amendments can be acted on."""
        rows = [row for row in self.rows if row["number"].casefold() == number.casefold()]
        if not rows:
            raise CrossfloatError(f'there is no certificate "{number}" on record: see the view issued_certificates')
        if rows[0]["replaced"]:
            amendment = next(row["number"] for row in self.rows if row["replaces"] == rows[0]["number"])
            raise CrossfloatError(f"certificate {number} was replaced by {amendment} already: {verb} that one")
        return rows

    def to_amend(self, number: str, runs: Collection[Row]) -> Row:
        """Returns the certificate with this number, if one of these runs may replace it."""
        rows = self.not_replaced(number, verb="replace")
        certificate = rows[0]
        if certificate["cancelled"]:
            raise CrossfloatError(f"certificate {number} is cancelled: issue a new one, without --replaces")
        successors = {row["current_run_id"] for row in rows}
        if not any(run["run_id"] in successors or run["instrument"] == certificate["instrument"] for run in runs):
            raise CrossfloatError(f"certificate {number} is of {certificate['instrument']}, and these runs are not")
        return certificate

    def issued_before(self, request: Request, runs: Collection[Row]) -> Row | None:
        """Finds the certificate that this very request has issued already. Its files may not have been written."""
        if request.again and not request.number:
            return None
        evaluation_ids = {run["evaluation_id"] for run in runs}
        for number, rows in self._rows_in_force.items():
            certificate = rows[0]
            if (
                request.number in (None, number)
                and (certificate["approver"], certificate["replaces"]) == (request.approver, request.replaces)
                and {row["evaluation_id"] for row in rows} == evaluation_ids
            ):
                return certificate
        return None

    def covering(self, run_ids: Collection[str], other_than: str | None) -> Row | None:
        """Finds a certificate that one of these runs has, or had before it was revised."""
        rows = (row for row in self.in_force if row["current_run_id"] in run_ids and row["number"] != other_than)
        return next(rows, None)
