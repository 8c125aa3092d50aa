"""The calls on the resources of one model.

A method here is a signature, its types and its documentation. It hands its arguments to the native
module by name, as `locals()`, so a parameter's name must be the one that the C++ looks up.
"""

from collections.abc import Iterable
from typing import Generic, TypeVar

from asof import _native
from asof._results import (
    Applied, Blamed, Committed, Counted, Difference, Explanation, Outcomes, Proof, Versioned)
from asof._streams import ChangeStream, Stream, Subscription
from asof._time import Duration, TimeLike
from asof._values import Key, Mask, Resource
from asof._writes import UpdateRequest

Value = TypeVar("Value", covariant=True)


class Collection(Generic[Value]):
    """A model of a store, from Store.collection. Every call is safe from any thread.

    A write returns once it is on stable storage, and one that is refused changes nothing. Writes
    share these options, which docs/writing.md describes:

        author, comment    are kept in the history
        if_time            AbortedError, unless the resource last changed at this time
        must_not_exist     AlreadyExistsError, if the resource exists
        skip_unchanged     a write that would change nothing makes no version
        request_id         a retry with the same id returns the first result, and writes nothing
        time               the commit's own time, in place of the clock's

    Reads share these, which docs/reading.md and docs/queries.md describe:

        at         the time to read at, or None for now
        mask       the paths to keep, besides the key
        where      a filter, such as 'site = "oslo" AND cores >= 8'
        filters    partial resources, of which a resource must match one
        parent     only the resources whose `name` is a child of this one
    """

    def __init__(self, codec: "_native.Codec[Value]") -> None:
        self._codec = codec

    @property
    def name(self) -> str:
        """The model's full name."""
        return self._codec.name()

    def __repr__(self) -> str:
        return f"<Collection {self.name}>"

    def set(self, value: Resource, *, author: str = "", comment: str = "",
            if_time: TimeLike | None = None, must_not_exist: bool = False,
            skip_unchanged: bool = False, request_id: str = "",
            time: TimeLike | None = None) -> Versioned[Value]:
        """Creates or changes a resource from the fields that `value` populates.

        Returns the commit's time, and `value` itself. To write a zero or to clear a field, use
        `update`.
        """
        return _native.set(self._codec, locals())

    def update(self, value: Resource, *, mask: Mask | None = None, replace_repeated: bool = False,
               replace_messages: bool = False, allow_missing: bool = False,
               return_key_only: bool = False, author: str = "", comment: str = "",
               if_time: TimeLike | None = None, must_not_exist: bool = False,
               skip_unchanged: bool = False, request_id: str = "",
               time: TimeLike | None = None) -> Versioned[Value]:
        """Changes what `mask` names or, with no mask, replaces the resource. Returns all of it.

        Raises NotFoundError if it does not exist, unless `allow_missing` creates it.
        """
        return _native.update(self._codec, locals())

    def delete(self, key: Key = None, *, author: str = "", comment: str = "",
               if_time: TimeLike | None = None, request_id: str = "",
               time: TimeLike | None = None) -> Versioned[Value]:
        """Deletes a resource, and keeps its history. Returns its key, or raises NotFoundError."""
        return _native.delete(self._codec, locals())

    def revert(self, key: Key = None, *, to: TimeLike, return_key_only: bool = False,
               author: str = "", comment: str = "", if_time: TimeLike | None = None,
               must_not_exist: bool = False, skip_unchanged: bool = False, request_id: str = "",
               time: TimeLike | None = None) -> Versioned[Value]:
        """Writes the resource's state at `to` as a new version, and returns it."""
        return _native.revert(self._codec, locals())

    def batch_update(self, requests: Iterable[Resource | UpdateRequest], *,
                     mask: Mask | None = None, replace_repeated: bool = False,
                     replace_messages: bool = False, allow_missing: bool = False, parent: str = "",
                     return_key_only: bool = False, author: str = "", comment: str = "",
                     if_time: TimeLike | None = None, must_not_exist: bool = False,
                     skip_unchanged: bool = False, request_id: str = "",
                     time: TimeLike | None = None) -> Committed[Value]:
        """Makes 1 to 1,000 updates atomically, with one time. The options apply to each."""
        return _native.batch_update(self._codec, locals())

    def set_some(self, values: Iterable[Resource], *, author: str = "", comment: str = "",
                 if_time: TimeLike | None = None, must_not_exist: bool = False,
                 skip_unchanged: bool = False, request_id: str = "",
                 time: TimeLike | None = None) -> Outcomes[Value]:
        """Sets each value in turn. They share syncs, but each succeeds or fails alone.

        Look at the result's `failures`. If the call raises InvalidArgumentError, as for a dict that
        does not fit the schema, nothing was written.
        """
        return _native.set_some(self._codec, locals())

    def delete_some(self, keys: Iterable[Key], *, author: str = "", comment: str = "",
                    if_time: TimeLike | None = None, request_id: str = "",
                    time: TimeLike | None = None) -> Outcomes[Value]:
        """Deletes each resource in turn. Each succeeds or fails alone."""
        return _native.delete_some(self._codec, locals())

    def delete_all(self, *, where: str = "", filters: Iterable[Resource] = (), parent: str = "",
                   author: str = "", comment: str = "", request_id: str = "") -> Outcomes[Value]:
        """Deletes the resources that are selected, which by default are all. It is not atomic."""
        return _native.delete_all(self._codec, locals())

    def sync(self, values: Iterable[Resource], *, keep_missing: bool = False, parent: str = "",
             allow_empty: bool = False, dry_run: bool = False, author: str = "", comment: str = "",
             request_id: str = "", time: TimeLike | None = None) -> Applied:
        """Makes the model equal to a full snapshot, in one commit of only what differs.

        `values` need not fit in memory. If iterating over it raises, nothing is written.
        """
        return _native.sync(self._codec, locals())

    def get_one(self, key: Key = None, *, at: TimeLike | None = None,
                mask: Mask | None = None) -> Versioned[Value]:
        """Returns the resource as it stood at `at`. Raises NotFoundError if it did not exist."""
        return _native.get_one(self._codec, key, at, mask)

    def get_some(self, keys: Iterable[Key], *, at: TimeLike | None = None,
                 mask: Mask | None = None) -> list[Versioned[Value] | None]:
        """Returns each key's resource, or None if it did not exist, all as of one instant."""
        return _native.get_some(self._codec, locals())

    def get_all(self, *, at: TimeLike | None = None, start: TimeLike | None = None,
                where: str = "", filters: Iterable[Resource] = (), parent: str = "",
                mask: Mask | None = None, as_written: bool = False, order_by: str = "",
                limit: int | None = None, resume: str = "") -> ChangeStream[Value]:
        """Streams the resources as they stood at `at`, by default in key order.

        With a `start`, it has them as they stood then, and then each change up to `at`. If `limit`
        cuts it short, its last item has the `position` to `resume` from.
        """
        return ChangeStream(_native.get_all(self._codec, locals()))

    def count(self, *, at: TimeLike | None = None, where: str = "",
              filters: Iterable[Resource] = (), parent: str = "") -> Counted:
        """Counts the resources that get_all would give."""
        return _native.count(self._codec, locals())

    def explain(self, *, at: TimeLike | None = None, start: TimeLike | None = None,
                where: str = "", filters: Iterable[Resource] = (), parent: str = "",
                order_by: str = "", limit: int | None = None) -> Explanation:
        """Says how get_all would find its resources, and reads none of them."""
        return _native.explain(self._codec, locals())

    def subscribe(self, *, resume: str = "", where: str = "", filters: Iterable[Resource] = (),
                  parent: str = "", mask: Mask | None = None, as_written: bool = False,
                  progress_interval: Duration | None = None) -> Subscription[Value]:
        """Streams the resources as they are, one INITIAL_SYNC_COMPLETE, and then every change.

        Changes come in order, exactly once and with no gap. With an item's `position` as `resume`,
        it carries on just after that item, in any process and after any restart.
        """
        return Subscription(_native.subscribe(self._codec, locals()))

    def history(self, key: Key = None, *, newest_first: bool = False, mask: Mask | None = None,
                changed_only: bool = False, since: TimeLike | None = None,
                until: TimeLike | None = None, limit: int | None = None,
                step: Duration | None = None) -> ChangeStream[Value]:
        """Streams a resource's versions. Raises NotFoundError if it has never existed.

        It has those after `since`, up to and including `until`. With a `step`, it has only the last
        version of each such stretch of time, as for a plot.
        """
        return ChangeStream(_native.history(self._codec, locals()))

    def diff(self, key: Key = None, *, start: TimeLike,
             end: TimeLike | None = None) -> Difference[Value]:
        """Compares a resource at `start` with itself at `end`, or now."""
        return _native.diff(self._codec, locals())

    def diff_all(self, *, start: TimeLike, end: TimeLike | None = None, where: str = "",
                 limit: int | None = None, after: Key = None) -> Stream[Difference[Value]]:
        """Streams the resources that differ between `start` and `end`, or now, in key order.

        For the next page of a `limit`, give the last resource, or its key, as `after`.
        """
        return Stream(_native.diff_all(self._codec, locals()))

    def blame(self, key: Key = None, *, at: TimeLike | None = None,
              mask: Mask | None = None) -> Blamed[Value]:
        """Returns what get_one does, with the last change to each of its fields."""
        return _native.blame(self._codec, locals())

    def prove(self, key: Key = None, *, at: TimeLike | None = None, since: TimeLike | None = None,
              size: int | None = None) -> Proof:
        """Proves that a resource's updates after `since`, up to `at`, are in the history.

        That is the history of the present checkpoint, or of the earlier one of this `size`.
        """
        return _native.prove(self._codec, locals())

    def parse_key(self, text: str) -> Value:
        """Returns a resource with just its key set, for a model whose key has one part."""
        return _native.parse_key(self._codec, locals())
