"""The items of atomic batches."""

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

from asof._time import TimeLike
from asof._values import Key, Mask, Resource

if TYPE_CHECKING:
    from asof._collection import Collection

# The numbers of Write::Kind in C++.
_SET, _UPDATE, _DELETE = range(3)


@dataclass(frozen=True)
class UpdateRequest:
    """An item of Collection.batch_update that has options of its own."""

    value: Resource
    _: KW_ONLY
    mask: Mask | None = None
    replace_repeated: bool = False
    replace_messages: bool = False
    allow_missing: bool = False
    if_time: TimeLike | None = None
    parent: str = ""


class Write:
    """One write of Store.commit. Make it with Write.set, Write.update or Write.delete."""

    __slots__ = ("_parts",)

    def __init__(self, kind: int, collection: "Collection[Any]", value: Key,
                 options: dict[str, object]) -> None:
        self._parts = (kind, collection._codec, value, options)

    @staticmethod
    def set(collection: "Collection[Any]", value: Resource, *, if_time: TimeLike | None = None,
            must_not_exist: bool = False) -> "Write":
        """What Collection.set would write."""
        has_options = must_not_exist or if_time is not None
        return Write(_SET, collection, value, locals() if has_options else {})

    @staticmethod
    def update(collection: "Collection[Any]", value: Resource, *, mask: Mask | None = None,
               replace_repeated: bool = False, replace_messages: bool = False,
               allow_missing: bool = False, if_time: TimeLike | None = None,
               must_not_exist: bool = False) -> "Write":
        """What Collection.update would write."""
        return Write(_UPDATE, collection, value, locals())

    @staticmethod
    def delete(collection: "Collection[Any]", key: Key = None, *,
               if_time: TimeLike | None = None) -> "Write":
        """What Collection.delete would write."""
        return Write(_DELETE, collection, key, {"if_time": if_time})
