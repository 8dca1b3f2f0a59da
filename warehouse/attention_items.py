"""Joins the queries of the topics, in views/attention/, into the one query that views/record/items.sql starts from.

They are one statement and not a view each, so that the inputs which they share are planned and computed once.
"""

from pathlib import Path

from schemas.topics import TOPICS, Topic
from warehouse.database import quoted

FOLDER = Path(__file__).parent / "views" / "attention"
# The columns of every topic's query. A decision covers an item up to its evidence_date.
COLUMNS = ("instrument", "source_path", "since_date", "evidence_date", "variant", "reason")
# A topic's query writes {signed_size} for its column `size` as text, with its sign and two significant digits.
_SIGNED_SIZE = "format('{:+.' || cast(greatest(1 - floor(log10(abs(nullif(size, 0)))), 0) as integer) || 'f}', size)"


def topic_query(topic: Topic) -> str:
    path = FOLDER / f"{topic.name.replace(' ', '_')}.sql"
    return path.read_text(encoding="utf-8").replace("{signed_size}", _SIGNED_SIZE)


def _priority(topic: Topic) -> str:
    if not topic.variants:
        return str(topic.priority)
    cases = " ".join(f"when {quoted(variant)} then {priority}" for variant, priority in topic.variants.items())
    return f"case variant {cases} else {topic.priority} end"


def _items_of(topic: Topic) -> str:
    columns = f"{_priority(topic)} as priority, {quoted(topic.name)} as topic, {', '.join(COLUMNS)}"
    return f"select {columns} from (\n{topic_query(topic)})"


def topics_sql() -> str:
    """Table expressions: those of inputs.sql, and then `raised`, which has the items of all topics."""
    inputs = (FOLDER / "inputs.sql").read_text(encoding="utf-8")
    items = "\nunion all\n".join(_items_of(topic) for topic in TOPICS.values())
    return f"{inputs},\nraised as materialized (\n{items})"
