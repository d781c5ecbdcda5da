"""One ordered map, which runs any task here, on this machine's cores or on an executor.

| file | holds |
|---|---|
| `ordered_map` | The map, and the choice of where it runs |
| `job` | A task with its items, and the interface of a pool of workers |
| `processes` | A pool of local processes, and the loop that each one runs |
| `forked`, `fresh` | The two ways to start those processes |
| `executors` | A pool on any `concurrent.futures.Executor`, which includes threads |
| `cluster` | What a Dask cluster needs besides |
| `pickling` | Sends jobs and results between processes, with the user's own classes |
"""

from desksim.engine.parallel.job import Progress
from desksim.engine.parallel.ordered_map import available_cores, ordered_map

__all__ = ["Progress", "available_cores", "ordered_map"]
