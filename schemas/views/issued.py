"""The views of what crossfloat has issued."""

from schemas.tables import BYTES, COUNT, DAY, TEXT, Table, column, maybe
from schemas.views.columns import CUSTOMER, OF_RUN

ISSUED_CERTIFICATES = Table(
    "issued_certificates",
    "approved certificate and run on it",
    (
        column("number", "The certificate's number", TEXT),
        *OF_RUN,
        CUSTOMER,
        column("issued_on", "Day of its approval", DAY),
        column("approver", "Who approved it", TEXT),
        maybe("replaces", "The number of the certificate that it amends", TEXT),
        maybe("reason", "Why that one was amended", TEXT),
        column("status", "valid, in doubt, replaced or cancelled", TEXT),
        maybe("doubt", "Why it is in doubt", TEXT),
        maybe("current_run_id", "The run that stands in this one's place now", TEXT),
        column("pdf_sha256", "Hash of its PDF, which issued_files holds", TEXT),
        column("dcc_sha256", "Hash of its DCC, likewise", TEXT),
        maybe("in_doubt_since", "The day on which its latest doubt arose", DAY),
    ),
)
ISSUED_FILES = Table(
    "issued_files",
    "file of an approved certificate, a cancellation, a recall or an annual review, as it was written",
    (
        maybe("number", "The certificate's number", TEXT),
        maybe("year", "The year that the review is of", COUNT),
        column("issued_on", "When it was written", DAY),
        column("file_name", "Its name", TEXT),
        column("sha256", "Hash of its bytes", TEXT),
        column("content", "Its bytes", BYTES),
    ),
)

VIEWS = (ISSUED_CERTIFICATES, ISSUED_FILES)
