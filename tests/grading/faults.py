"""Kill a run, or fill its disk, at a chosen write."""

import errno
import os
import sqlite3
from contextlib import contextmanager, suppress
from unittest.mock import patch

from sqlalchemy import Engine, event
from sqlalchemy.exc import OperationalError


class Killed(BaseException):
    """Ends the run. No later write succeeds, so it cannot tidy up either."""


class Writes:
    """Counts the replaced files and the commits, and fails from a chosen one on."""

    def __init__(self, kind, allowed):
        self.kind = kind
        self.allowed = allowed
        self.count = 0

    @property
    def has_failed(self):
        return self.count > self.allowed

    def attempt(self, full_disk_error):
        self.count += 1
        if self.has_failed:
            raise Killed if self.kind == "kill" else full_disk_error


@contextmanager
def failing(kind, allowed):
    """Let some writes succeed. Then `kind` happens, which is "kill" or "full disk"."""
    writes = Writes(kind, allowed)
    real_replace, real_unlink = os.replace, os.unlink

    def replace(*arguments, **options):
        writes.attempt(OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)))
        real_replace(*arguments, **options)

    def unlink(path, **options):
        # A file can be deleted from a full disk, but not by a process that is dead.
        if kind == "kill" and (writes.has_failed or os.path.exists(path)):
            writes.attempt(None)
        real_unlink(path, **options)

    def commit(connection):
        database = connection.connection.dbapi_connection
        if database.in_transaction:
            full = sqlite3.OperationalError("database or disk is full")
            try:
                writes.attempt(OperationalError("COMMIT", None, full))
            except BaseException:
                database.rollback()
                raise

    event.listen(Engine, "commit", commit)
    try:
        with patch("os.replace", replace), patch("os.unlink", unlink), suppress(Killed):
            yield writes
    finally:
        event.remove(Engine, "commit", commit)
