"""The exceptions and the warning."""

import os
import sys
import warnings
from collections.abc import Iterable


class Error(Exception):
    """The base of all that the package raises. The message names the cause and the way out."""


class InputError(Error, ValueError):
    """An argument, or a file that one names, is not valid."""


class UnsupportedError(InputError, TypeError):
    """An object cannot do what NumPy or `pickle` asked of it."""


class FileError(Error, OSError):
    """Results could not be written."""


class InfeasibleError(Error):
    """No parameters do what was asked."""


class InsecureError(Error):
    """The parameters are below the security level, and `allow_insecure` was not given."""


class WrapError(Error):
    """A result could outgrow its modulus."""


class NoiseError(Error):
    """A result could be lost in noise, or has no level left."""


class InternalError(Error):
    """A fault in the package itself."""


class _StoppedError(Error):
    """Ends a call that was asked to stop. The caller sees what stopped it, such as Ctrl-C."""


class Warning(UserWarning):
    """Something that may spoil a result: what the command line prints as `warning:`."""


def warn(texts: Iterable[str]) -> None:
    """Gives each text as a warning of the line that called the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    for text in texts:
        warnings.warn(text, Warning, stacklevel=level)
