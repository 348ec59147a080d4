"""The two ways in which getting data fails. Each carries one message for a person."""


class InputError(Exception):
    """What the user gave is wrong or ambiguous. The message names the file, place and cause."""


class FeedError(Exception):
    """A source could not be read this time. The message holds no secret."""
