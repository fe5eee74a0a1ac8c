"""Short hashes, for storing what was seen without its text."""

import base64
import hashlib


def short_hash(*parts: object) -> str:
    data = repr(parts).encode(errors="backslashreplace")
    return base64.urlsafe_b64encode(hashlib.blake2b(data, digest_size=6).digest()).decode()
