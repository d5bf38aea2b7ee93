"""The one error that a user can mend."""


class InputError(ValueError):
    """Bad data or a bad option. The message gives the cause, then the remedy."""
