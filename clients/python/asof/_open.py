"""Opening stores, and closing at exit those that are still open."""

import atexit
import os
import weakref

from asof import _native
from asof._errors import InvalidArgumentError
from asof._schema_sources import Path
from asof._store import STOPPING_WAIT_NANOSECONDS, Store
from asof._time import Duration

_handles: "weakref.WeakSet[_native.Handle]" = weakref.WeakSet()


def open(directory: Path, *, read_only: bool = False, create_if_missing: bool = True,
         map_bytes_max: int | None = None, tail_bytes_max: int | None = None,
         request_id_life: Duration | None = None) -> Store:
    """Opens the store in a directory, within this process. docs/library.md has the options.

    One process writes a store, and any number read beside it. A second writer gets
    UnavailableError.
    """
    if "://" in os.fspath(directory):
        raise InvalidArgumentError(f"{directory} is an address: use asof.connect")
    return _store_of(_native.open({**locals(), "directory": os.fsencode(directory)}))


def connect(url: str, *, token: str = "", tls_ca_file: Path = "",
            unreachable_after: Duration | None = None, call_timeout: Duration | None = None,
            stale_reads: bool = False) -> Store:
    """Connects to asofd at tcp://HOST:PORT or tls://HOST:PORT. docs/client.md has the options.

    For a cluster, give several addresses with commas between them. The store connects again by
    itself: calls, streams and subscriptions carry on, and no write is made twice.
    """
    return _store_of(_native.connect({**locals(), "tls_ca_file": os.fsencode(tls_ca_file)}))


def _store_of(handle: _native.Handle) -> Store:
    _handles.add(handle)
    return Store(handle)


# A store's threads must not run on while the libraries that they use are being torn down.
@atexit.register
def _close_stores() -> None:
    for handle in list(_handles):
        handle.close(STOPPING_WAIT_NANOSECONDS)
