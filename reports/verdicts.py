"""A verdict in words, marked if it is bad news."""

from reports.language import phrase, term
from reports.section import Row


class Flagged(str):
    """Text that stands out on a page."""

    flagged = True


def verdict_text(conformity: str | None, doubt: str | None = None, remark: str | None = None) -> str:
    """Such as "pass", or "pass, would be fail". A failure is flagged, and so is any verdict with a doubt."""
    text = ", ".join(part for part in (conformity and term(conformity), doubt, remark) if part)
    return Flagged(text) if conformity == "fail" or doubt else text


def verdict_of_rows(*rows: Row, remark: str | None = None) -> str:
    """They pass if each does. What fails only by an amendment's possible shift is not known to fail."""
    if any(row.get("conformity_as_measured", row["conformity"]) == "fail" for row in rows):
        return verdict_text("fail", remark=remark)
    if any(row["conformity"] == "fail" for row in rows):
        return verdict_text(None, doubt=phrase("undecided"), remark=remark)
    return verdict_text("pass" if any(row["conformity"] for row in rows) else None, remark=remark)


def guard_factor(point: Row) -> float:
    """Gives the guard band of the run's own rule, in units of U. An amended point has kept it."""
    if "guard_factor" in point:
        return float(point["guard_factor"])
    if not point["uncertainty_pa"]:
        return 0.0
    return float(point["permissible_error_pa"] - point["acceptance_limit_pa"]) / float(point["uncertainty_pa"])


def decision_rule_of(points: list[Row]) -> str:
    factor = max(guard_factor(point) for point in points if point["conformity"])
    return phrase("guard band of {factor:.6g} U", factor=factor) if factor else phrase("simple acceptance")
