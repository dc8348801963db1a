"""The error and the warning that Denyut gives its users."""

import warnings


class DenyutError(ValueError):
    """Bad input. The message is one line that names the cause and the cure."""


class DenyutWarning(UserWarning):
    """The work went on, but the result is not all that was asked for."""


def warn(message: str) -> None:
    warnings.warn(message, DenyutWarning, stacklevel=3)
