"""Times and durations, exact to the nanosecond."""

from datetime import datetime, timedelta, timezone
from typing import SupportsIndex, TypeAlias

from asof._errors import InvalidArgumentError

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_MICROSECOND = timedelta(microseconds=1)
_SECOND_NANOSECONDS = 1_000_000_000
# A hundred years, which leaves room to add any duration to the present in 64 bits.
_DURATION_NANOSECONDS_MAX = 100 * 365 * 86_400 * _SECOND_NANOSECONDS


class Time(int):
    """An instant, as nanoseconds since 1970 in UTC. It prints as RFC 3339.

    It is not a datetime, which ends at microseconds: a commit's time that had been through one
    would name a moment just before that commit.
    """

    __slots__ = ()

    def to_datetime(self) -> datetime:
        """Returns the time in UTC, rounded down to a microsecond."""
        return _EPOCH + self // 1000 * _MICROSECOND

    def __str__(self) -> str:
        seconds = self.to_datetime().replace(tzinfo=None).isoformat(timespec="seconds")
        return f"{seconds}.{self % _SECOND_NANOSECONDS:09}Z"

    def __format__(self, specification: str) -> str:
        return format(str(self), specification)

    def __repr__(self) -> str:
        return f"<Time {self}>"


TimeLike: TypeAlias = int | datetime | str
Duration: TypeAlias = float | timedelta


def nanoseconds_since_1970(time: object) -> int:
    if isinstance(time, datetime):
        if time.utcoffset() is None:
            raise InvalidArgumentError(
                f"{time} has no time zone, and so is ambiguous: give it a tzinfo, or call its "
                "astimezone() if it is local")
        # pandas's Timestamp and Google's DatetimeWithNanoseconds have more digits than a datetime.
        nanoseconds: int = getattr(time, "nanosecond", 0) % 1000
        return datetime.__sub__(time, _EPOCH) // _MICROSECOND * 1000 + nanoseconds
    if isinstance(time, SupportsIndex) and not isinstance(time, bool):
        return time.__index__()
    raise TypeError("a time must be an asof.Time, a datetime with a zone, text, or an int of "
                    f"nanoseconds, not {type(time).__name__}")


def nanoseconds_of_timedelta(duration: timedelta) -> int:
    # pandas's Timedelta has more digits than a timedelta.
    nanoseconds: int = getattr(duration, "nanoseconds", 0)
    seconds = duration.days * 86_400 + duration.seconds
    return seconds * _SECOND_NANOSECONDS + duration.microseconds * 1000 + nanoseconds


def nanoseconds_in(duration: Duration) -> int:
    """Converts a timeout or an interval, which is a timedelta or a number of seconds."""
    if isinstance(duration, timedelta):
        nanoseconds: float = nanoseconds_of_timedelta(duration)
    elif isinstance(duration, int | float):
        nanoseconds = duration * _SECOND_NANOSECONDS
    else:
        raise TypeError(f"a duration must be seconds or a timedelta, not {type(duration).__name__}")
    if not nanoseconds >= 0:
        raise InvalidArgumentError(f"a duration must be zero or more, not {duration}")
    return round(min(nanoseconds, _DURATION_NANOSECONDS_MAX))
