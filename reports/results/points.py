"""The order in which a run's points and weights are listed, on its page, its certificate and its DCC."""

from operator import itemgetter

from reports.section import Row, RunData


def by_point(rows: list[Row]) -> list[Row]:
    return sorted(rows, key=itemgetter("point"))


def by_weight(rows: list[Row]) -> list[Row]:
    """Shorter names come first, so that weight 2 stands before weight 10."""
    return sorted(rows, key=lambda row: (len(row["weight"]), row["weight"]))


def gauge_points(data: RunData, direction: str) -> list[Row]:
    """Gives a gauge's rows of the direction up, down or mean, from the lowest pressure."""
    return by_point([point for point in data["manometer_points"] if point["direction"] == direction])


def both_directions(data: RunData) -> list[Row]:
    """Gives a gauge's rows as they were measured: up to the top, and down again."""
    return [*gauge_points(data, "up"), *reversed(gauge_points(data, "down"))]
