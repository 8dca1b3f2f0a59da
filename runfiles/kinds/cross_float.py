"""A cross-float, which has a verdict only in Method A."""

from runfiles.cells.rules import KindRules
from schemas.fields import Terms
from schemas.runs import Run


class CrossFloatRules(KindRules):
    def after_defaults(self, run: Run) -> None:
        """Drops the permissible error in Method B. A default in "% FS" is for gauges, and goes if there is no range."""
        limit, is_stated = run.keys.get("permissible_error"), "permissible error" in run.key_places
        needs_no_range = isinstance(limit, Terms) and not limit.of_span
        if run.keys.get("method") == "A" and (is_stated or needs_no_range or "range" in run.keys):
            return
        run.keys.pop("permissible_error", None)
        if not is_stated:
            run.written = [written for written in run.written if written.key != "permissible error"]
