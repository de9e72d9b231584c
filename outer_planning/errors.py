"""The error of this layer's own."""


class InfrastructureError(Exception):
    """The workers or the store cannot be used. The message is written for the user."""
