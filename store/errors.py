"""The errors that name a cause to the user. Anything else that is raised is a bug."""


class XReconRankError(Exception):
    """The base of all errors whose message is meant for users."""


class InputError(XReconRankError, ValueError):
    """A request, option, query or file is wrong, or exceeds a limit. Nothing was changed."""


class NotAllowedError(XReconRankError):
    """A write to a read-only store, or a connection to a host that is not on the allowed list."""


class TimeLimitError(XReconRankError):
    """A query or update ran past its time limit and was stopped."""


class BusyError(TimeLimitError):
    """Too many queries are running or waiting. The same request may succeed later."""


class StoreError(XReconRankError):
    """The store cannot be opened, read or written."""


class LocationError(StoreError, InputError):
    """The given location is not a store."""


class DamagedIndexError(StoreError):
    """An index is missing, incomplete, altered or of another format, and must be rebuilt."""
