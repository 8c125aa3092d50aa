"""The calls on a whole store. As in _collection.py, the arguments go to C++ by name."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, Self, TypeVar, overload

from asof import _native
from asof._collection import Collection
from asof._results import (
    Applied, Checkpointed, Committed, IndexInfo, LoggedCommit, ModelInfo, Period, PlannedWrite,
    Pruned, SchemaInfo, Stats, Tag)
from asof._schema_sources import Path, SchemaSource, SchemaSources
from asof._streams import Stream
from asof._time import Duration, Time, TimeLike
from asof._values import Message
from asof._writes import Write

Generated = TypeVar("Generated", bound=Message)

# How long a program that is stopping waits for a store to close. A call that was interrupted may
# still be under way, and what has been acknowledged is safe without a close.
STOPPING_WAIT_NANOSECONDS = 2_000_000_000


class Store:
    """A store, from asof.open or asof.connect. Every call is safe from any thread.

    A `model` is a message's full name, or a suffix that is unique.
    """

    def __init__(self, handle: _native.Handle) -> None:
        self._handle = handle

    def close(self) -> None:
        """Ends the store's streams and subscriptions, waits for its other calls, and closes it.

        Another writer can then open the directory. Further calls raise FailedPreconditionError.
        """
        self._handle.close(None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, exception: object, traceback: object) -> None:
        is_stopping = isinstance(exception, KeyboardInterrupt | SystemExit)
        self._handle.close(STOPPING_WAIT_NANOSECONDS if is_stopping else None)

    @overload
    def collection(self, model: str) -> Collection[dict[str, Any]]: ...

    @overload
    def collection(self, model: type[Generated]) -> Collection[Generated]: ...

    def collection(self, model: str | type[Message]) -> Collection[Any]:
        """Returns the calls on one model, which take dicts and generated messages alike.

        Given the model's name, they return dicts. Given its generated class, they return
        instances, and the class is first added to the schema if anything in it is new.
        """
        if isinstance(model, str):
            self._handle.read_schema()
            return Collection(_native.Codec(self._handle, model, None))
        if not isinstance(model, type):
            raise TypeError(f"a model is a name or a generated class, not {type(model).__name__}")
        [added] = self.add_schema(model)
        return Collection(_native.Codec(self._handle, added.name, model))

    def add_schema(self, *sources: SchemaSource, models: Sequence[str] = (),
                   import_paths: Sequence[Path] = (), key: Sequence[str] = (),
                   optional_key: Sequence[str] = (), singleton: bool = False,
                   require_mask: bool | None = None, strict: bool | None = None,
                   rename: bool = False, dry_run: bool = False, author: str = "",
                   comment: str = "") -> list[ModelInfo]:
        """Adds to the stored schema, and returns the models with the keys that were chosen.

        A source is the path of a .proto file or of a descriptor set, a descriptor set or its bytes,
        or a generated class or module. Without `models`, the models are the classes that are given,
        or else the messages that are marked as models. docs/models.md has the other options.
        """
        found = SchemaSources(sources)
        directories = [import_paths] if isinstance(import_paths, str) else import_paths
        return _native.add_schema(self._handle, {
            **locals(), "paths": found.paths, "descriptor_sets": found.descriptor_sets,
            "files": list(found.files.values()), "models": models or found.class_names,
            "import_paths": [os.fsencode(each) for each in directories]})

    def remove_model(self, model: str, *, author: str = "", comment: str = "") -> None:
        """Removes a model that has no history, so that it can be added with another key."""
        _native.remove_model(self._handle, locals())

    def get_schema(self) -> SchemaInfo:
        """Returns the stored files and models."""
        return _native.get_schema(self._handle)

    def add_index(self, model: str, path: str, *, author: str = "", comment: str = "") -> IndexInfo:
        """Gives a model an index of a path, such as "site". It is built in the background."""
        return _native.add_index(self._handle, locals())

    def remove_index(self, model: str, path: str, *, author: str = "", comment: str = "") -> None:
        """Removes a model's index of a path."""
        _native.remove_index(self._handle, locals())

    def list_indexes(self, model: str = "") -> list[IndexInfo]:
        """Returns the indexes of one model, or of all."""
        return _native.list_indexes(self._handle, locals())

    def commit(self, writes: Iterable[Write], *, return_key_only: bool = False, author: str = "",
               comment: str = "", if_time: TimeLike | None = None, must_not_exist: bool = False,
               skip_unchanged: bool = False, request_id: str = "",
               time: TimeLike | None = None) -> Committed[Any]:
        """Makes 1 to 1,000 writes atomically, with one time. Each is to a different resource."""
        return _native.commit(self._handle, locals())

    def undo(self, *, commit: TimeLike | None = None, since: TimeLike | None = None,
             until: TimeLike | None = None, model: str = "", made_by: str | None = None,
             force: bool = False, dry_run: bool = False, author: str = "", comment: str = "",
             request_id: str = "", time: TimeLike | None = None) -> Applied:
        """Takes back one `commit`, or those after `since`, field by field, in one new commit.

        Raises FailedPreconditionError if a field has been changed again since, unless forced.
        """
        return _native.undo(self._handle, locals())

    def commit_plan(self, plan: Iterable[PlannedWrite], *, author: str = "", comment: str = "",
                    request_id: str = "", time: TimeLike | None = None) -> Applied:
        """Makes the writes that a dry run of a sync or an undo has returned, atomically.

        Raises AbortedError if one of their resources has changed since.
        """
        return _native.commit_plan(self._handle, locals())

    def log(self, *, model: str = "", author: str | None = None, since: TimeLike | None = None,
            until: TimeLike | None = None, where: str = "", limit: int | None = None,
            changes: bool = False, oldest_first: bool = False) -> Stream[LoggedCommit]:
        """Streams the commits that wrote resources, newest first unless `oldest_first`.

        It has the records of rewrites too. `where` needs a `model`.
        """
        return Stream(_native.log(self._handle, locals()))

    def get_activity(self, *, since: TimeLike, step: Duration, periods: int,
                     model: str = "") -> list[Period]:
        """Says how much was written in each of 1 to 1,000 periods after `since`, oldest first."""
        return _native.get_activity(self._handle, locals())

    def checkpoint(self, *, from_size: int = 0) -> Checkpointed:
        """Returns the checkpoint of all commits so far.

        Given the size of an earlier one, it also proves that the history continues that.
        """
        return _native.checkpoint(self._handle, locals())

    def add_tag(self, name: str, *, at: TimeLike | None = None, author: str = "",
                comment: str = "", request_id: str = "") -> Tag:
        """Names the time `at`, or that of the last commit. Any time can then be "tag:NAME"."""
        return _native.add_tag(self._handle, locals())

    def remove_tag(self, name: str, *, author: str = "", comment: str = "",
                   request_id: str = "") -> None:
        """Removes a tag, and leaves the history that it named."""
        _native.remove_tag(self._handle, locals())

    def list_tags(self, name: str = "") -> list[Tag]:
        """Returns the tags in the order of their names, or only the one of this name."""
        return _native.list_tags(self._handle, locals())

    def parse_time(self, time: TimeLike) -> Time:
        """Returns the instant that a call would take `time` for."""
        return _native.parse_time(self._handle, locals())

    def prune(self, before: TimeLike, *, dry_run: bool = False, force: bool = False,
              forget_proofs: bool = False) -> Pruned:
        """Drops the history before a time, for good. Only with `force` may it pass a tag.

        It keeps a hash of each commit, for earlier checkpoints, unless told to `forget_proofs`.
        """
        return _native.prune(self._handle, locals())

    def get_stats(self) -> Stats:
        """Returns the store's size and state."""
        return _native.get_stats(self._handle)
