"""Password rules and hashing."""

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from overread.core.errors import OverreadError

SHORTEST, LONGEST = 8, 256
NO_PASSWORD = ""  # in place of a hash; nothing matches it
_HASHER = PasswordHasher()


def hash_password(password: str) -> str:
    if not SHORTEST <= len(password) <= LONGEST:
        raise OverreadError(f"A password needs {SHORTEST} to {LONGEST} characters.")
    return _HASHER.hash(_encoded(password))


def matches(password_hash: str, password: str) -> bool:
    """Return whether the password is right. With no hash it takes as long, to hide names."""
    if password_hash == NO_PASSWORD:
        _HASHER.hash(_encoded(password))
        return False
    try:
        return _HASHER.verify(password_hash, _encoded(password))
    except VerificationError:
        return False


def is_guessable(password: str, user_name: str) -> bool:
    """Return whether it is a common password, or the user's or product's name with digits."""
    from zxcvbn.frequency_lists import FREQUENCY_LISTS

    folded = password.casefold()
    word = folded.strip("0123456789!.")
    return (
        folded in FREQUENCY_LISTS["passwords"]
        or word in (user_name.casefold(), "overread", "password")
        or len(set(folded)) == 1
    )


def require_unguessable(password: str, user_name: str) -> None:
    if len(password) >= SHORTEST and is_guessable(password, user_name):
        raise OverreadError("That password is among the first that anyone would try.")


def _encoded(password: str) -> bytes:
    return password.encode(errors="surrogatepass")  # JSON can carry half a character
