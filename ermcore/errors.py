"""The errors that a user can mend. Their messages name the file, the place and the remedy."""


class ErmError(Exception):
    """Base of every error that ermcore raises on purpose."""


class InputError(ErmError):
    """A file, setting or argument cannot be used as given."""


class LimitError(InputError):
    """An input is past one of the stated limits."""


class StorageError(ErmError):
    """A saved city, scenario or run is damaged, too new, or cannot be written."""
