"""The audit: a second opinion on every event, from the marks and the terms alone.

It shares no code with the entities, so that a mistake of theirs is not made twice. Each event is
checked as it is posted, each date must add up, and at the end the desks must hold only cash.
"""

from desksim.analysis.audit.auditor import Auditor
from desksim.analysis.audit.findings import Audit, Finding

__all__ = ["Audit", "Auditor", "Finding"]
