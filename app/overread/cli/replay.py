"""`overread replay`."""


def replay() -> None:
    """Play a recording into a live study, as a recorder would."""
