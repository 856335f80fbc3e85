"""The one kind of error that users are meant to see."""


class InputError(Exception):
    """A fault in a file or a setting. Its message names the place, the cause and the way out."""
