"""An exception for each status of the store, and its warning."""

import warnings
from typing import ClassVar


class Error(Exception):
    """A call has failed. `code` is the status's name in the other pages, such as "NOT_FOUND"."""

    code: ClassVar[str] = "UNKNOWN"


class AbortedError(Error):
    """The resource has changed since it was read. Read it again, and start over."""

    code = "ABORTED"


class AlreadyExistsError(Error):
    """The resource or the tag exists, and was not meant to."""

    code = "ALREADY_EXISTS"


class CancelledError(Error):
    """The subscription has been closed, or the call was given up."""

    code = "CANCELLED"


class DataLossError(Error):
    """The store's files are damaged."""

    code = "DATA_LOSS"


class DeadlineExceededError(Error, TimeoutError):
    """The call has taken longer than `call_timeout`. A write may have been made."""

    code = "DEADLINE_EXCEEDED"


class FailedPreconditionError(Error):
    """The store's state does not allow the call, as when it is closed or read-only."""

    code = "FAILED_PRECONDITION"


class InternalError(Error):
    """The store has met a fault of its own."""

    code = "INTERNAL"


class InvalidArgumentError(Error, ValueError):
    """A value, a key or an option is wrong, whatever the store holds."""

    code = "INVALID_ARGUMENT"


class NotFoundError(Error, LookupError):
    """There is no such resource at that time, or no such model, tag or store."""

    code = "NOT_FOUND"


class OutOfRangeError(Error):
    """The time or the position is not in the store's history, as after a prune."""

    code = "OUT_OF_RANGE"


class PermissionDeniedError(Error):
    """The token, or the file system, does not allow the call."""

    code = "PERMISSION_DENIED"


class ResourceExhaustedError(Error):
    """The disk is full, or one of the server's bounds is reached."""

    code = "RESOURCE_EXHAUSTED"


class UnauthenticatedError(Error):
    """The token is wrong, or the server's certificate is not trusted."""

    code = "UNAUTHENTICATED"


class UnavailableError(Error):
    """The server cannot be reached, or another writer has the store. A write may have been made."""

    code = "UNAVAILABLE"


class UnimplementedError(Error):
    """The server is too old for the call, or for one of its options."""

    code = "UNIMPLEMENTED"


class UnknownError(Error):
    """No other status fits."""

    code = "UNKNOWN"


class StoreWarning(UserWarning):
    """A call has succeeded, but perhaps not as it was meant."""


_ERROR_CLASSES = {each.code: each for each in Error.__subclasses__()}


def error_for(code: str, message: str) -> Error:
    return _ERROR_CLASSES.get(code, UnknownError)(message)


def warn(message: str) -> None:
    # Level 2 is the package's method that called the native module, and level 3 is its caller.
    warnings.warn(message, StoreWarning, stacklevel=3)
