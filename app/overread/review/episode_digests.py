"""Compact digests of a set of episodes, since a kind can have tens of thousands.

The packed text is a stored format. An episode whose range or type changes is no longer in it.
"""

from base64 import b64decode, b64encode
from functools import lru_cache
from typing import Any

import xxhash
from numpy.typing import NDArray

DIGEST_BYTES = 4


def episode_digest(start_sample: int, stop_sample: int, detail: bytes) -> bytes:
    return xxhash.xxh32_digest(b"%d %d %s" % (start_sample, stop_sample, detail))


def packed_digests(episodes: NDArray[Any]) -> str:
    """Return the episodes' digests, joined and in Base64."""
    rows = episodes[["start", "stop", "detail"]].tolist()
    return b64encode(b"".join(episode_digest(*row) for row in rows)).decode()


@lru_cache(maxsize=64)
def unpacked_digests(packed: str) -> frozenset[bytes]:
    joined = b64decode(packed)
    return frozenset(joined[n : n + DIGEST_BYTES] for n in range(0, len(joined), DIGEST_BYTES))
