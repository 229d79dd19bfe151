"""The one exception that the stack raises on its own account."""


class StackError(Exception):
    """A server is missing, failed, or did not do in time what was awaited."""
