"""Policies that do something to the process that they run in."""

import os
import signal
import time
from pathlib import Path

from attrs import frozen


@frozen
class KilledOnce:
    """Holds a few shares. The first worker to reach the second date is killed there."""

    mark: Path
    parent: int

    def targets(self, risk):
        if risk.step == 1 and os.getpid() != self.parent:
            try:
                self.mark.touch(exist_ok=False)
                os.kill(os.getpid(), signal.SIGKILL)
            except FileExistsError:
                pass
        return {"ACME": -risk.spot / 10}


@frozen
class Endless:
    """Writes down its worker's process id, and then takes an hour."""

    folder: Path

    def targets(self, risk):
        if len(risk.spot) > 1:
            (self.folder / str(os.getpid())).touch()
            time.sleep(3600)
        return {}
