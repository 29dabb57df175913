"""A fork copies locks, but not the threads that hold them, so it waits until none is held."""

import contextlib
import functools
import os
import tempfile
import threading

from . import _native


@functools.cache
def _use_tempfile() -> None:
    with contextlib.suppress(OSError):
        os.rmdir(tempfile.mkdtemp())


def _settle_tempfile() -> None:
    """`tempfile` sets itself up on first use, under a lock that a fork does not reset."""
    if threading.active_count() > 1:
        _use_tempfile()


if hasattr(os, "register_at_fork"):
    _native.prepare_conversions()
    os.register_at_fork(before=_settle_tempfile)
    os.register_at_fork(
        before=_native.before_fork,
        after_in_parent=_native.after_fork_in_parent,
        after_in_child=_native.after_fork_in_child,
    )
