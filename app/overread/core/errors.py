"""Errors whose message is written for the person who caused or must fix them."""

from typing import Literal


class OverreadError(Exception):
    """The message names the cause, and is safe to show to the user."""


class UnreadableFile(OverreadError):
    """The file is not an ECG that can be read."""


class MissingInformation(UnreadableFile):
    """The file can be read once a person supplies what it does not say."""

    def __init__(
        self,
        message: str,
        *,
        needs: tuple[Literal["fs", "unit", "leads"], ...] = (),
        channels: tuple[str, ...] = (),
        preview: tuple[float, ...] = (),
        previews: tuple[tuple[float, ...], ...] = (),
    ) -> None:
        super().__init__(message)
        self.needs = needs
        self.channels = channels
        self.preview = preview  # the first channel's opening values, as the file has them
        self.previews = previews  # the same for each channel, where leads must be chosen


class CannotScan(OverreadError):
    """The method, or the choice of leads, does not suit this recording."""
