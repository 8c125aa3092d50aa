"""What stands for a resource or a key, and the values that a dict may hold."""

import enum
import sys
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any, Protocol, TypeAlias

from asof._time import Time, nanoseconds_of_timedelta, nanoseconds_since_1970


class Message(Protocol):
    """An instance of a class that protoc has generated."""

    def SerializePartialToString(self) -> bytes: ...


Resource: TypeAlias = Mapping[str, Any] | Message
Key: TypeAlias = Resource | str | bytes | int | datetime | None
Mask: TypeAlias = str | Sequence[str]


def plain(value: object) -> object:
    """Returns the dict, list, str, bytes, number, bool or None that means the same as `value`.

    The native module calls this for a value of any other type.
    """
    # A value can be of one of these libraries only if the user has imported it.
    pandas, numpy = sys.modules.get("pandas"), sys.modules.get("numpy")
    if pandas and (value is pandas.NaT or value is pandas.NA):
        return None
    if numpy and isinstance(value, numpy.generic | numpy.ndarray) and value.dtype.kind in "biufOU":
        return value.tolist()
    if isinstance(value, Time):
        return str(value)
    if isinstance(value, datetime):
        return str(Time(nanoseconds_since_1970(value)))
    if isinstance(value, timedelta):
        nanoseconds = nanoseconds_of_timedelta(value)
        seconds, fraction = divmod(abs(nanoseconds), 1_000_000_000)
        return f"{'-' if nanoseconds < 0 else ''}{seconds}.{fraction:09}s"
    if isinstance(value, int):
        return int(value)
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, bytearray | memoryview):
        return bytes(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Sequence):
        return list(value)
    raise TypeError(f"a resource cannot hold a value of type {type(value).__name__}")
