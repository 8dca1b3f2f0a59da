"""The topics of the view `attention`. Each has a query of its name in warehouse/views/attention/."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Topic:
    name: str  # as the view and a decision file have it
    label: str  # as the pages show it
    priority: int  # 1 is the most urgent
    advice: str | None  # what the annual review asks the manager to do; a topic without any is not in the review
    variants: Mapping[str, int] = field(default_factory=dict)  # other priorities, by the query's column `variant`
    decidable: bool = True  # whether a decision can take its items off the list


_DECLARED = (
    Topic("refused", "Refused", priority=1, advice=None, decidable=False),
    Topic(
        "failed check",
        "Failed check",
        priority=1,
        advice="Find the cause, and decide on the runs since the last good check.",
    ),
    Topic(
        "proficiency test",
        "Failed proficiency test",
        priority=1,
        advice="Find the cause, correct it, and take part again.",
    ),
    Topic("not analysed", "Not analysed", priority=1, advice="Review its history by hand."),
    Topic(
        "impact",
        "Recall",
        priority=2,
        advice="Tell the customers, and amend, cancel or accept each open run.",
        variants={"pass in doubt": 3, "moved with its own reference": 5},
    ),
    Topic("certificate", "Certificate", priority=2, advice="Amend the certificate, or tell the customer."),
    Topic("suspect reference", "Suspect reference", priority=2, advice="Check it against another standard."),
    Topic("failed", "Failed", priority=3, advice="Adjust, repair or retire it."),
    Topic("check", "Check", priority=3, advice="Put its record right."),
    Topic("changed", "Changed", priority=4, advice="Find the cause, or calibrate it again."),
    Topic("step", "Step", priority=4, advice="Find the cause before relying on it."),
    Topic("drift", "Drift", priority=4, advice="Confirm that its interval and B12 allow for this."),
    Topic("stability", "Stated stability", priority=4, advice="Raise its stated stability, or remove it."),
    Topic("overdue", "Overdue", priority=5, advice="Calibrate or retire it."),
    Topic("interval", "Interval", priority=6, advice="Decide on its interval."),
    Topic("due soon", "Due soon", priority=7, advice=None),
)
TOPICS = {topic.name: topic for topic in _DECLARED}
DECIDABLE_TOPICS = tuple(topic.name for topic in _DECLARED if topic.decidable)
