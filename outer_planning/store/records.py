"""An SQLite file of records that are only ever added, and that outlive a kill."""

import sqlite3
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from outer_planning.errors import InfrastructureError

FORMAT = 1
_TABLE = "records (id INTEGER PRIMARY KEY, topic TEXT, checksum INTEGER, body BLOB)"
_INSERT = "INSERT INTO records (topic, checksum, body) VALUES (?, ?, ?)"
_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_NOTADB")
_NO_ROOM = ("SQLITE_FULL", "SQLITE_IOERR_WRITE")


class RecordStore:
    """Records by topic. With no path they go to a nameless file, which ends with the process."""

    def __init__(self, path: Path | None = None) -> None:
        self._path = path
        self.was_repaired = False
        with self._explained():
            if path and path.exists() and not _is_sound(path):
                _repair(path)
                self.was_repaired = True
            self._connection = _open(path)
            self._ids = defaultdict[str, list[int]](list)
            for number, topic in self._connection.execute("SELECT id, topic FROM records"):
                self._ids[topic].append(number)

    @property
    def is_empty(self) -> bool:
        return not self._ids

    def add(self, topic: str, bodies: Iterable[bytes]) -> None:
        """All of them, or none."""
        with self._explained(), self._connection:
            rows = ((topic, _checksum(topic.encode(), body), body) for body in bodies)
            ids = [self._connection.execute(_INSERT, row).lastrowid or 0 for row in rows]
        self._ids[topic] += ids

    def read(self, topic: str) -> Iterator[bytes]:
        """The oldest first."""
        for number in self._ids.get(topic, ()):
            with self._explained():
                query = self._connection.execute("SELECT body FROM records WHERE id = ?", [number])
                (body,) = query.fetchone()
            yield body

    def close(self) -> None:
        self._connection.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            place = self._path or "a temporary file"
            if _name(error) in _NO_ROOM:
                raise InfrastructureError(
                    f"The disk is full: no more results can be written to {place}. "
                    "What it holds is whole. Make room, and repeat the command to resume."
                ) from error
            if _name(error) == "SQLITE_BUSY":
                raise InfrastructureError(
                    f"{place} is in use by another program. Close it."
                ) from error
            raise InfrastructureError(f"The store in {place} cannot be used: {error}.") from error


def _connect(path: Path | None) -> sqlite3.Connection:
    connection = sqlite3.connect(path or "", timeout=1)
    # A sole owner needs no shared memory for the log, which network file systems lack.
    connection.execute("PRAGMA locking_mode = EXCLUSIVE")
    return connection


def _open(path: Path | None) -> sqlite3.Connection:
    connection = _connect(path)
    try:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = NORMAL")
        connection.executescript(
            f"BEGIN; CREATE TABLE IF NOT EXISTS {_TABLE}; PRAGMA user_version = {FORMAT}; COMMIT"
        )
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def _is_sound(path: Path) -> bool:
    with closing(_connect(path)) as connection, _ending_at_damage():
        (found,) = connection.execute("PRAGMA user_version").fetchone()
        if found not in (0, FORMAT):
            raise InfrastructureError(
                f"{path} has format {found}, and this bilevel reads format {FORMAT}. "
                "Upgrade bilevel, or choose another folder."
            )
        if found == 0:  # killed before it had a table
            return True
        is_intact: bool = connection.execute("PRAGMA quick_check").fetchall() == [("ok",)]
        return is_intact and all(record is not None for record in _records(connection))
    return False


def _repair(path: Path) -> None:
    """Copies the records that are still whole to a new file, which takes the place of the old."""
    fresh = path.with_name(f".{path.name}")
    _remove(fresh)
    try:
        with closing(_connect(path)) as old, closing(_open(fresh)) as new:
            with new, _ending_at_damage():
                old.execute("PRAGMA writable_schema = ON")  # or SQLite refuses a file cut short
                new.executemany(_INSERT, filter(None, _records(old)))
            new.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        _log_of(path).unlink(missing_ok=True)
        fresh.replace(path)
    finally:
        _remove(fresh)


def _records(connection: sqlite3.Connection) -> Iterator[tuple[str, int, bytes] | None]:
    """None for each that is damaged."""
    query = "SELECT CAST(topic AS BLOB), checksum, CAST(body AS BLOB) FROM records"
    for topic, checksum, body in connection.execute(query):
        is_whole = topic and body and checksum == _checksum(topic, body)
        yield (topic.decode(), checksum, body) if is_whole else None


@contextmanager
def _ending_at_damage() -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        if not _name(error).startswith(_DAMAGE) and "no such table" not in str(error):
            raise


def _name(error: sqlite3.Error) -> str:
    return getattr(error, "sqlite_errorname", "")


def _checksum(topic: bytes, body: bytes) -> int:
    return zlib.crc32(body, zlib.crc32(topic))


def _log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}-wal")


def _remove(path: Path) -> None:
    for file in (path, _log_of(path)):
        with suppress(FileNotFoundError):
            file.unlink()
