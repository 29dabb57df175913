"""Encrypted centroids of recorded frames."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sized
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _keywords as kw
from . import _table
from ._arrays import is_stack, real
from ._errors import InputError
from ._native import Tracker
from ._progress import Meter, watched
from ._results import Track
from ._scenario import images_as_files
from ._toml import check_names, lines

if TYPE_CHECKING:
    from typing_extensions import Unpack


def track(
    frames: kw.Path | ArrayLike | Iterable[kw.Path] | Iterable[ArrayLike],
    *,
    threads: int | None = None,
    progress: kw.Progress = None,
    **keys: Unpack[kw.Tracking],
) -> Track:
    """Finds the centroid of each frame, under encryption.

    Args:
        frames: A file or folder, or a list of them. Or an array, read as a `.npy` file is: (W,) is
            a line, (H, W) a frame, (H, W, 3) a colour one, and a further first axis makes a stack.
            Or a list or generator of arrays, each one frame.
        threads: As for `simulate`.
        progress: As for `simulate`.
        **keys: The flags of `vfc track`, such as `gain`, `threshold`, `window` and `readout`.
            `background` and `mask` may be arrays.
    """
    check_names(keys, kw.TRACKING)
    encryption = kw.pick(kw.with_special(keys), kw.ENCRYPTION)
    readout = _table.names("camera", "tracking") - {"threshold"}
    own = kw.TRACKING - readout - kw.ENCRYPTION - {"allow_insecure"}
    options = {k: x for k, x in keys.items() if k in own}
    with images_as_files(kw.pick(keys, readout)) as camera:
        text, flags = lines(options) + lines(camera, "camera"), lines(encryption)
        tracker = Tracker(text, flags, keys.get("allow_insecure", False), threads)
    items = _items(frames)
    if isinstance(items, list | tuple) and items and all(_is_path(x) for x in items):
        watched(lambda watch: tracker.read(list(items), watch), progress, "frames")
    else:
        _observe(tracker, items, Meter(progress, "frames"))
    return Track(tracker.finish())


def _is_path(item: object) -> bool:
    return isinstance(item, str | os.PathLike)


def _items(frames: Any) -> Iterable[Any]:
    """The paths or the frames."""
    if _is_path(frames):
        return [frames]
    if isinstance(frames, list | tuple) and frames:
        # Lists within lists are one array, and a list of arrays is as many frames.
        if _is_path(frames[0]) or (not isinstance(frames[0], list | tuple) and np.ndim(frames[0])):
            return frames
    elif isinstance(frames, Iterable) and not hasattr(frames, "__array__"):
        return frames
    array = real(frames, "`frames`")
    return array if is_stack(array) else [array]


def _observe(tracker: Tracker, frames: Iterable[Any], meter: Meter) -> None:
    done, total = 0, len(frames) if isinstance(frames, Sized) else 0
    try:
        for done, frame in enumerate(frames, 1):
            if _is_path(frame):
                raise InputError("give paths as one list, in the order in which to read them")
            tracker.observe(frame)
            meter.show(done, total)
    finally:
        meter.clear()
    if not done:
        raise InputError("there are no frames")
    meter.finish(done, total)
