"""An exception for each kind of failure. Where Python has one that fits, it is a base class."""


class Error(Exception):
    """Any failure of mortile. The message names the file, the cause and the way out."""


class IoError(Error, OSError):
    """The system could not read or write a file."""


class MissingFileError(IoError, FileNotFoundError):
    """A file or folder does not exist."""


class ExistsError(Error, FileExistsError):
    """The output exists, and `force` was not given."""


class InputError(Error):
    """A file cannot be used: it is of the wrong kind, say, or past a limit."""


class DamagedError(InputError):
    """A region, root or patch is corrupt or cut short."""


class NewerFormatError(InputError):
    """A later release of mortile wrote the file."""


class WrongPatchError(InputError):
    """The patch is for another region, or for another version of it."""


class InvalidError(Error, ValueError):
    """The request, or the SQL in it, cannot be met as it stands."""


class NoRouteError(Error):
    """No route joins the points, or one of them is far from any road."""


class NotFoundError(Error, LookupError):
    """No place has the name that was given."""


class DataWarning(UserWarning):
    """The call has succeeded, but its result may not be what was meant."""
