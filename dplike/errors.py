"""What dplike raises and warns with."""


class DplikeError(ValueError):
    """Bad input, or a calculation that cannot be trusted. The message names the cause."""


class DplikeWarning(UserWarning):
    """The result stands, with a reservation that the message names."""
