"""The limits on input files. docs/formats.md states the same figures."""

from overread.core.errors import UnreadableFile

MIB = 2**20
GIB = 2**30

MAX_FILE_BYTES = 64 * GIB
MAX_WHOLE_FILE_BYTES = 256 * MIB  # for the short formats, which are parsed in memory
MAX_STRIP_TEXT_BYTES = 8 * MIB  # Apple Watch exports, and text with a lead on each line
MAX_ANNOTATION_BYTES = 32 * MIB
MAX_HEADER_BYTES = 4 * MIB
MAX_CHANNELS = 512
MAX_SEGMENTS = 50_000
MAX_LEADS = 32
MAX_MARKS = 100_000
MAX_EDF_NOTES = 1_000_000  # our own exports have one for each episode
MAX_DAYS = 60
MAX_SAMPLES = 16_000_000_000  # over all leads: 60 days of three, or 15 of twelve, at 1,000 Hz
MIN_RATE_HZ = 50
MAX_RATE_HZ = 20_000
MAX_XML_DEPTH = 64
MAX_XML_ELEMENTS = 1_000_000
MAX_ZIP_ENTRIES = 20_000
MAX_ZIP_DEPTH = 2
MAX_ZIP_RATIO = 200  # a flat line packs tighter, so the ratio counts only past FREE_ZIP_BYTES
FREE_ZIP_BYTES = 256 * MIB


def require_at_most(amount: float, limit: float, what: str) -> None:
    if amount > limit:
        raise UnreadableFile(f"It has {amount:,.0f} {what}; the limit is {limit:,.0f}.")


def require_size_at_most(size_bytes: int, limit_bytes: int, what: str) -> None:
    if size_bytes > limit_bytes:
        raise UnreadableFile(
            f"It is {size_bytes / MIB:,.0f} MiB; "
            f"the limit for {what} is {limit_bytes // MIB:,} MiB."
        )
