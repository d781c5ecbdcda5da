"""The audit of a run folder: its checksums, and then its books."""

import numpy as np

from desksim.analysis.audit import Audit, Finding
from desksim.analysis.fold import RunTerms
from desksim.analysis.review import audit_of
from desksim.files.stored.folder import StoredRun
from desksim.files.stored.log_files import StoredLog
from desksim.files.stored.manifest import Damage


def changed_files(stored: StoredRun) -> Audit:
    """A finding for each file that is not as it was written."""
    return _findings(*stored.damage())


def audit_of_stored(stored: StoredRun, terms: RunTerms, kept: int) -> Audit:
    """Replay the log as it is now, edited or not, so that an edit is traced to its event."""
    pieces = StoredLog(stored.manifest, kept, verify=False).pieces()
    try:
        with np.errstate(all="ignore"):
            audit = audit_of(terms, pieces, stored.results.terminal)
    except Damage as damage:
        return _findings(*damage.problems)
    except (LookupError, ValueError, TypeError):
        if not stored.damage():
            raise
        return _findings("The log's tables do not fit each other, so no books can be rebuilt.")
    if audit.paths != kept:
        return audit.merged(_findings(f"The log has {audit.paths:,} paths, not {kept:,}."))
    return audit


def _findings(*messages: str) -> Audit:
    return Audit(paths=0, findings=tuple(Finding(message=message) for message in messages))
