"""A versioned store for protobuf resources: it tells you what a resource was at any past time.

    with asof.open("data") as store:          # or asof.connect("tcp://127.0.0.1:7420")
        store.add_schema("book.proto", models=["Book"])
        books = store.collection("Book")
        first = books.set({"name": "b1", "title": "Tides"})
        books.set({"name": "b1", "title": "High Tides"})
        books.get_one("b1", at=first.time).value["title"]    # 'Tides'
"""

import pkgutil

from asof import _native
from asof._collection import Collection
from asof._errors import (
    AbortedError, AlreadyExistsError, CancelledError, DataLossError, DeadlineExceededError, Error,
    FailedPreconditionError, InternalError, InvalidArgumentError, NotFoundError, OutOfRangeError,
    PermissionDeniedError, ResourceExhaustedError, StoreWarning, UnauthenticatedError,
    UnavailableError, UnimplementedError, UnknownError)
from asof._open import connect, open
from asof._results import (
    Applied, Blamed, Change, ChangeType, Checkpoint, Checkpointed, Committed, Counted, Difference,
    Explanation, Failure, FieldBlame, IndexInfo, LoggedChange, LoggedCommit, ModelInfo, NodeStats,
    Outcomes, Period, PlannedWrite, Proof, ProvenUpdate, Pruned, Rewrite, RewriteKind, SchemaInfo,
    Stats, Tag, ValueForm, Versioned)
from asof._store import Store
from asof._streams import ChangeStream, Stream, Subscription
from asof._time import Time
from asof._writes import UpdateRequest, Write

# protoc puts the code for asof/v1/store.proto in a folder `asof` of the user's own, which this
# package would otherwise hide.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__ = _native.VERSION

__all__ = [
    "AbortedError", "AlreadyExistsError", "Applied", "Blamed", "CancelledError", "Change",
    "ChangeStream", "ChangeType", "Checkpoint", "Checkpointed", "Collection", "Committed",
    "Counted", "DataLossError", "DeadlineExceededError", "Difference", "Error", "Explanation",
    "FailedPreconditionError", "Failure", "FieldBlame", "IndexInfo", "InternalError",
    "InvalidArgumentError", "LoggedChange", "LoggedCommit", "ModelInfo", "NodeStats",
    "NotFoundError", "OutOfRangeError", "Outcomes", "Period", "PermissionDeniedError",
    "PlannedWrite", "Proof", "ProvenUpdate", "Pruned", "ResourceExhaustedError", "Rewrite",
    "RewriteKind", "SchemaInfo", "Stats", "Store", "StoreWarning", "Stream", "Subscription", "Tag",
    "Time", "UnauthenticatedError", "UnavailableError", "UnimplementedError", "UnknownError",
    "UpdateRequest", "ValueForm", "Versioned", "Write", "connect", "open",
]

# Tracebacks and pickles then have the names that are promised, and not those of private modules.
for _name in __all__:
    globals()[_name].__module__ = __name__
