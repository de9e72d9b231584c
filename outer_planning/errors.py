"""The error of this layer's own."""


class ResourceError(Exception):
    """The workers or the store cannot be used. The message is written for the user."""
