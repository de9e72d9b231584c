"""The errors that a caller may catch."""


class BilevelError(Exception):
    """Base of every error that bilevel raises on purpose. The message is written for the user."""


class CaseError(BilevelError):
    """Bad input: the message names the place and the cure."""


class InfeasibleError(BilevelError):
    """The plant cannot be operated as asked, or no design in the ranges can."""


class ResourceError(BilevelError):
    """The input is sound, but a disk, the store or the cluster cannot be used."""
