"""What one kind of run needs before and after its cells are read. `cells/rules.py` says when each has its turn."""

from runfiles.cells.rules import KindRules
from runfiles.kinds.certificate import CertificateRules
from runfiles.kinds.cross_float import CrossFloatRules
from runfiles.kinds.decision import DecisionRules
from runfiles.kinds.history import HistoryRules
from runfiles.kinds.manometer import ManometerRules
from schemas.fields import Kind

_RULES = {
    "certificate": CertificateRules(),
    "cross-float": CrossFloatRules(),
    "decision": DecisionRules(),
    "history": HistoryRules(),
    "manometer": ManometerRules(),
}


def rules_for(kind: Kind) -> KindRules:
    return _RULES.get(kind.name) or KindRules()
