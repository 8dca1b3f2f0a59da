"""A verdict in words, marked if it is bad news."""


class Flagged(str):
    """Text that stands out on a page."""

    flagged = True


def verdict_text(conformity: str | None, doubt: str | None = None, remark: str | None = None) -> str:
    """Such as "pass", or "pass, would be fail". A failure is flagged, and so is any verdict with a doubt."""
    text = ", ".join(part for part in (conformity, doubt, remark) if part)
    return Flagged(text) if conformity == "fail" or doubt else text
