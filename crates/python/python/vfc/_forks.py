"""A fork copies locks, but not the threads that hold them, so it waits until none is held."""

import contextlib
import os
import tempfile
import threading

from . import _native


def _settle_tempfile() -> None:
    """`tempfile` looks for its folder once, under a lock that a fork does not reset."""
    if threading.active_count() > 1:
        with contextlib.suppress(OSError):
            tempfile.gettempdir()


if hasattr(os, "register_at_fork"):
    _native.prepare_conversions()
    os.register_at_fork(before=_settle_tempfile)
    os.register_at_fork(
        before=_native.before_fork,
        after_in_parent=_native.after_fork_in_parent,
        after_in_child=_native.after_fork_in_child,
    )
