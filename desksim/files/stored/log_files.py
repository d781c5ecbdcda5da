"""A run's log as three Parquet files, written and read some paths at a time.

Rows are in the order of their paths, so the statistics of each row group say where a path is.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from desksim.analysis.log import Log
from desksim.engine.logs import ROWS_AT_ONCE
from desksim.files.stored.manifest import REMEDY, Damage, Manifest
from desksim.readers.file_names import label

ROWS_IN_A_GROUP = 2**17

_WHOLE, _REAL, _TEXT = pa.int64(), pa.float64(), pa.dictionary(pa.int32(), pa.string())
_AMOUNTS = "amount", "price", "value"
_WHEN = {"path": _WHOLE, "step": _WHOLE, "time": _REAL}
SCHEMAS = {
    "events.parquet": pa.schema(
        _WHEN
        | {"event": _WHOLE, "cause": _WHOLE}
        | dict.fromkeys(("kind", "desk", "subject", "sender", "receiver", "asset"), _TEXT)
        | {"amount": _REAL, "memo": _TEXT, "trade": _TEXT}
    ),
    "marks.parquet": pa.schema(_WHEN | {"asset": _TEXT, "price": _REAL}),
    "valuations.parquet": pa.schema(
        {"path": _WHOLE, "step": _WHOLE, "valuation": _TEXT, "field": _TEXT, "value": _REAL}
    ),
}
"""In the order of a `Log`'s tables."""


@contextmanager
def log_writer(folder: Path) -> Iterator[Callable[[Log], int]]:
    """A function that appends to the three files, and says how many bytes they then have."""
    with ExitStack() as stack:
        files = [stack.enter_context((folder / name).open("wb")) for name in SCHEMAS]
        writers = [
            stack.enter_context(
                pq.ParquetWriter(
                    file,
                    schema,
                    compression="zstd",
                    use_dictionary=[name for name in schema.names if name not in _AMOUNTS],
                    write_statistics=["path"],
                    store_schema=False,  # Other programs then read text as plain text.
                )
            )
            for file, schema in zip(files, SCHEMAS.values(), strict=True)
        ]

        def append(log: Log) -> int:
            for writer, table in zip(writers, (log.events, log.marks, log.valuations), strict=True):
                writer.write_table(table.cast(writer.schema), ROWS_IN_A_GROUP)
            return sum(file.tell() for file in files)

        yield append


class StoredLog:
    """The `LogStore` of a run folder. Without `verify` it reads files that were edited too."""

    def __init__(self, manifest: Manifest, kept: int, *, verify: bool = True) -> None:
        self._manifest, self._kept, self._verify = manifest, kept, verify

    def pieces(self) -> Iterator[Log]:
        with self._opened() as tables:
            rows = max(sum(each.rows for each in tables), 1)
            # Replaying a row takes about twice the memory that writing it did.
            size = max(ROWS_AT_ONCE // 2 * self._kept // rows, 1)
            for start in range(0, self._kept, size):
                # The ends are open, so that a row on a path that should not be there is seen.
                first = start if start else -math.inf
                stop = start + size if start + size < self._kept else math.inf
                yield Log(*(each.between(first, stop) for each in tables))

    def of_path(self, path: int) -> Log:
        with self._opened() as tables:
            return Log(*(each.between(path, path + 1) for each in tables))

    @contextmanager
    def _opened(self) -> Iterator[list["_Table"]]:
        with ExitStack() as stack:
            yield [_Table(self._manifest, name, stack, self._verify) for name in SCHEMAS]


class _Table:
    def __init__(self, manifest: Manifest, name: str, stack: ExitStack, verify: bool) -> None:
        self._place, self._schema = manifest.folder / name, SCHEMAS[name]
        file = stack.enter_context(manifest.opened(name, verify=verify))
        with readable(self._place):
            texts = [each.name for each in self._schema if each.type == _TEXT]
            self._file = pq.ParquetFile(file, read_dictionary=texts)
            about, column = self._file.metadata, self._file.schema.names.index("path")
            groups = map(about.row_group, range(about.num_row_groups))
            self._spans = [
                (each.min, each.max) if each and each.has_min_max else (-math.inf, math.inf)
                for each in (group.column(column).statistics for group in groups)
            ]
            self.rows: int = about.num_rows

    def between(self, first: float, stop: float) -> pa.Table:
        """The rows of the paths from `first` to before `stop`."""
        with readable(self._place):
            groups = [
                n for n, (low, high) in enumerate(self._spans) if low < stop and high >= first
            ]
            table = self._file.read_row_groups(groups, self._schema.names, use_threads=False)
            table = table.select(self._schema.names).cast(self._schema)
            if any(table[each.name].null_count for each in self._schema if each.type != _REAL):
                raise ValueError("it has empty cells")
            paths = table["path"].to_numpy()
            return table.filter((paths >= first) & (paths < stop))


@contextmanager
def readable(path: Path) -> Iterator[None]:
    """Name the file, whatever its parser finds wrong with it."""
    try:
        yield
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        if isinstance(error, MemoryError):
            raise
        reason = " ".join(str(error).split())[:100].rstrip(".")
        raise Damage(f"{label(path)}: cannot be read ({reason}). {REMEDY}") from None
