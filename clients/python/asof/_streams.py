"""Results that are read one item at a time."""

from collections.abc import Iterator
from typing import Any, Self, TypeVar, cast

from asof import _native
from asof._errors import CancelledError
from asof._results import Change
from asof._time import Duration, Time, nanoseconds_in

Item = TypeVar("Item", covariant=True)
Value = TypeVar("Value", covariant=True)


class _Closable(Iterator[Item]):
    def __init__(self, reader: "_native.Reader[Item]") -> None:
        self._reader = reader

    def __next__(self) -> Item:
        return self._reader.next(None)

    def close(self) -> None:
        """Ends the iteration, at once if another thread is waiting for a change."""
        self._reader.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class Stream(_Closable[Item]):
    """An iterator over one consistent view of the store.

    It takes bounded memory and holds up no writer, however slowly it is read.
    """

    @property
    def read_time(self) -> Time:
        """The time of the view. A read at this time always gives the same answers."""
        return self._reader.read_time()


class ChangeStream(Stream[Change[Value]]):
    """A stream of resources, or of their changes."""

    def values(self) -> Iterator[Value]:
        """Yields the resources alone."""
        return (change.value for change in self)

    def rows(self: "ChangeStream[dict[str, Any]]") -> Iterator[dict[str, Any]]:
        """Yields each resource's dict, with its `_time`, `_type`, `_author` and `_comment`."""
        for change in self:
            if not isinstance(cast(object, change.value), dict):
                raise TypeError("rows() needs a collection of dicts: give the model by its name")
            yield {"_time": change.time, "_type": change.type.value, "_author": change.author,
                   "_comment": change.comment, **change.value}


class Subscription(_Closable[Change[Value | None]]):
    """An iterator that waits for each change. It ends when it, or its store, is closed."""

    def poll(self, timeout: Duration = 0) -> Change[Value | None] | None:
        """Returns the next change, or None if there is none within `timeout`.

        Raises CancelledError if the subscription has been closed.
        """
        try:
            return self._reader.next(nanoseconds_in(timeout))
        except StopIteration:
            raise CancelledError("the subscription is closed") from None
