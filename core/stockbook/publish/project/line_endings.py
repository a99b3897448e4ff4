"""git may change the line endings of a text file. A closed season must still open, and a changed value must not."""

from collections.abc import Iterator
from itertools import combinations
from math import comb

# A folder's .gitattributes that leaves its bytes alone.
UNTOUCHED = b"* -text\n"
_BYTES_TO_TRY = 200_000_000
_MOST_TRIES = 100_000
_ENDINGS = b"\n", b"\r\n"


def earlier_forms(content: bytes) -> Iterator[bytes]:
    """`content`, and then the same lines under other endings, likeliest first.

    git makes all endings alike, and so forgets where a mixed file had each. Mixed files come of adding rows in
    another program, so the forms with the fewest switches are tried, as far as that is quick.
    """
    yield content
    unix = content.replace(b"\r\n", b"\n")
    *lines, rest = unix.split(b"\n")
    yield unix
    yield unix.replace(b"\n", b"\r\n")
    for first in (0, 1):
        yield b"".join(line + _ENDINGS[(first + n) % 2] for n, line in enumerate(lines)) + rest
    ended = [[line + ending for line in lines] for ending in _ENDINGS]
    tries = min(_MOST_TRIES, _BYTES_TO_TRY // (len(content) + 1))
    for switches in range(1, len(lines)):
        if (tries := tries - 2 * comb(len(lines) - 1, switches)) < 0:
            return
        for places in combinations(range(1, len(lines)), switches):
            runs = list(zip((0, *places), (*places, len(lines))))
            for first in (0, 1):
                yield b"".join(b"".join(ended[(first + n) % 2][a:b]) for n, (a, b) in enumerate(runs)) + rest
