"""What the calls return. Each class is like the struct of its name in core/include/asof.

The native module fills in the fields by position, so their order must agree with its own. Later
releases add fields.
"""

import enum
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from asof._errors import Error
from asof._time import Time

Value = TypeVar("Value", covariant=True)


class ChangeType(enum.StrEnum):
    """What an item of a stream or a subscription says."""

    INITIAL = "INITIAL"  # The resource as it stood when the stream starts.
    INITIAL_SYNC_COMPLETE = "INITIAL_SYNC_COMPLETE"  # After the last INITIAL. It has no value.
    UPDATED = "UPDATED"
    DELETED = "DELETED"  # Its value is the key alone.
    PROGRESS = "PROGRESS"  # A newer position, with no value.


class ValueForm(enum.StrEnum):
    """What the value of a change is. Without `as_written`, it is always the whole resource."""

    WHOLE = "WHOLE"
    SET = "SET"
    UPDATE = "UPDATE"


class RewriteKind(enum.StrEnum):
    """Which operation changed the past."""

    ERASE = "ERASE"
    BACKFILL = "BACKFILL"
    RETIME = "RETIME"


# By their numbers in C++.
CHANGE_TYPES = dict(zip([10, 11, 20, 30, 40], ChangeType, strict=True))
VALUE_FORMS = dict(enumerate(ValueForm))
REWRITE_KINDS = dict(enumerate(RewriteKind))


@dataclass(frozen=True, slots=True)
class Versioned(Generic[Value]):
    """A resource, and when it last changed. A read at `read_time` always gives the same answer."""

    value: Value
    time: Time
    read_time: Time


@dataclass(frozen=True, slots=True)
class Change(Generic[Value]):
    """One item of a listing, a history or a subscription."""

    type: ChangeType
    value: Value
    time: Time  # Of the commit. For INITIAL, when the resource last changed.
    author: str
    comment: str
    position: str  # For `resume`, in a subscription and on the last item of a page.
    last_of_commit: bool  # Whether a copy that is kept from the stream is consistent after this.
    left_filter: bool  # Whether a DELETED resource has only stopped matching the filters.
    form: ValueForm
    # The options of the Update, for ValueForm.UPDATE.
    mask: str | None
    replace_repeated: bool
    replace_messages: bool


@dataclass(frozen=True, slots=True)
class Counted:
    """How many resources there were at `read_time`."""

    count: int
    read_time: Time


@dataclass(frozen=True, slots=True)
class Explanation:
    """The paths of the indexes that a query would start with, and its steps in words."""

    indexes: list[str]
    steps: list[str]


@dataclass(frozen=True, slots=True)
class Difference(Generic[Value]):
    """A resource at two times, if it existed, and the paths at which the two differ."""

    before: Value | None
    after: Value | None
    paths: list[str]


@dataclass(frozen=True, slots=True)
class FieldBlame:
    """The last commit that changed the value at a path."""

    path: str
    time: Time
    author: str
    comment: str


@dataclass(frozen=True, slots=True)
class Blamed(Generic[Value]):
    """A resource, and the last change to each path that it has."""

    resource: Versioned[Value]
    fields: list[FieldBlame]


@dataclass(frozen=True, slots=True)
class Committed(Generic[Value]):
    """What each write of an atomic batch would have returned alone, and their one time."""

    values: list[Value]
    time: Time


@dataclass(frozen=True, slots=True)
class Failure(Generic[Value]):
    """An item that was not written, with its place among the items."""

    index: int
    key: Value
    error: Error


@dataclass(frozen=True, slots=True)
class Outcomes(Generic[Value]):
    """The times of the items that were written, and the others. Both are in the items' order."""

    times: list[Time]
    failures: list[Failure[Value]]


@dataclass(frozen=True, slots=True)
class PlannedWrite:
    """One write of a plan. It holds only while its resource is as it was at `if_time`."""

    model: str
    value: dict[str, Any]  # The whole resource as it is to be or, if it is to be deleted, its key.
    if_time: Time | None  # With None, the resource must not exist.
    deletes: bool


@dataclass(frozen=True, slots=True)
class Applied:
    """How many resources a sync, an undo or a plan has changed, or would."""

    created: int
    updated: int
    deleted: int
    unchanged: int
    time: Time  # Of the commit or, if nothing was written, of the read.
    plan: list[PlannedWrite]  # Only a dry run has this, for Store.commit_plan.


@dataclass(frozen=True, slots=True)
class Checkpoint:
    """Stands for a store's whole history up to some commit. See docs/proofs.md."""

    origin: str  # Names the store. All its copies have the same.
    size: int  # How many commits its Merkle tree has.
    root: bytes


@dataclass(frozen=True, slots=True)
class Rewrite:
    """The record of an operation that changed the past."""

    kind: RewriteKind
    time: Time  # When it was done.
    author: str
    comment: str
    model: str  # The full name of the model that was erased from or backfilled.
    count: int  # The updates that it erased, or the commits that it added or retimed.
    keeps_proofs: bool  # Whether earlier checkpoints still hold.
    before: Checkpoint


@dataclass(frozen=True, slots=True)
class Checkpointed:
    """The present checkpoint, and the proof that it continues an earlier one."""

    checkpoint: Checkpoint
    time: Time  # Of its last commit.
    consistency: list[bytes]  # As RFC 9162 has it.
    rewrites: list[Rewrite]  # Oldest first.


@dataclass(frozen=True, slots=True)
class ProvenUpdate:
    """An update as it is stored, and its way up to a checkpoint. See docs/proof-format.md."""

    # Of its commit.
    sequence: int
    time: Time
    author: str
    comment: str
    schema_version: int
    entries: int  # How many leaves the commit's own tree has.

    index: int  # Its place among those.
    kind: int
    key: bytes
    payload: bytes

    # The inclusion proofs of RFC 9162: of the update in its commit, and of that in the history.
    entry_path: list[bytes]
    commit_path: list[bytes]


@dataclass(frozen=True, slots=True)
class Proof:
    """Shows that some updates of a resource are in the history of a checkpoint."""

    checkpoint: Checkpoint
    schemas: dict[int, bytes]  # Each version that an update has, as it is stored.
    updates: list[ProvenUpdate]  # Oldest first.


@dataclass(frozen=True, slots=True)
class LoggedChange:
    """A resource just before a commit, and just after it."""

    model: str
    before: dict[str, Any] | None
    after: dict[str, Any] | None
    paths: list[str]


@dataclass(frozen=True, slots=True)
class LoggedCommit:
    """A commit, and how many resources it changed."""

    time: Time
    author: str
    comment: str
    created: int
    updated: int
    deleted: int
    changes: list[LoggedChange]  # Empty unless they were asked for.
    continues: bool  # Whether the next item is the same commit, with more of its changes.
    models: list[str]  # The full names of the models whose resources are counted, in order.
    rewrite: Rewrite | None  # Set if the commit is such a record, and wrote no resource.


@dataclass(frozen=True, slots=True)
class Period:
    """How many commits wrote resources in a period, and how many they wrote."""

    commits: int
    writes: int
    is_estimate: bool  # Whether the figures are scaled up from an even sample of its commits.


@dataclass(frozen=True, slots=True)
class Tag:
    """A name for a time."""

    name: str
    time: Time


@dataclass(frozen=True, slots=True)
class ModelInfo:
    """A model's full name, the parts of its key, and its settings."""

    name: str
    key: list[str]
    optional_key: list[str]
    require_mask: bool
    strict: bool


@dataclass(frozen=True, slots=True)
class SchemaInfo:
    """A store's schema, which covers all that was written up to `read_time`."""

    files: bytes  # A serialized google.protobuf.FileDescriptorSet.
    models: list[ModelInfo]
    version: int
    read_time: Time


@dataclass(frozen=True, slots=True)
class IndexInfo:
    """A secondary index. Until it is ready, queries do without it."""

    model: str
    path: str
    is_ready: bool
    bytes: int
    problem: str  # Why it is not ready, if its build has failed.


@dataclass(frozen=True, slots=True)
class Pruned:
    """How many commits a prune has dropped, and the oldest time that can still be read."""

    commits: int
    oldest: Time | None


@dataclass(frozen=True, slots=True)
class NodeStats:
    """A member of a cluster, as etcd last heard of it."""

    address: str
    is_up: bool
    leads: bool
    lag_commits: int


@dataclass(frozen=True, slots=True)
class Stats:
    """A store's size and state. In a cluster, all but `nodes` are of the node that answers."""

    commits: int
    pruned_commits: int
    unfolded_commits: int  # How many commits the materializer has yet to reach.
    first_time: Time | None
    last_time: Time | None
    oldest: Time | None  # The oldest time that can be read, once the store has been pruned.
    journal_bytes: int
    index_bytes: int
    free_bytes: int  # The room within the journal that later writes will reuse.
    nodes: list[NodeStats]
    out_of_touch: str  # Why the node cannot read the present, if it cannot.
    commits_ahead: int  # How many commits are dated later than the store's clock.
    clock: Time | None
    trusted_clock: Time | None
