"""The errors that bnkl raises on purpose."""


class BnklError(Exception):
    """Something the user can put right. The message names the place, the cause and the fix."""


class InputError(BnklError):
    """A file or an argument is wrong."""


class LimitError(BnklError):
    """The answer would take more memory or work than is allowed."""
