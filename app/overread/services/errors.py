"""Why a request was refused. The web layer gives each its status."""

from overread.core.errors import OverreadError


class NotFound(OverreadError):
    pass


class NotSignedIn(OverreadError):
    pass


class NotAllowed(OverreadError):
    """The person's roles do not permit it."""


class WrongStage(OverreadError):
    """The study is not at a stage where this can be done."""


class Conflict(OverreadError):
    """Something that the request did not know about came first."""


class AnotherPatient(OverreadError):
    """Two records that would be joined do not seem to be one person's."""


class NotReady(OverreadError):
    """Work is still open."""


class TooLarge(OverreadError):
    pass


class Unreachable(OverreadError):
    """Another server did not answer as it should."""


class TooOften(OverreadError):
    def __init__(self, message: str, wait_s: int) -> None:
        super().__init__(message)
        self.wait_s = wait_s


class NotProven(OverreadError):
    """The password is needed again, or was wrong."""
