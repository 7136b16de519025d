"""The token that every request must carry."""

import hashlib
import hmac
import re
import secrets
from urllib.parse import urlencode

from rppg.errors import InputError
from rppg.link.web.address import Address

MIN_NETWORK_LENGTH = 16  # nothing slows a guesser down, so length has to
_RANDOM_BYTES = 16
_FITS_A_HEADER = re.compile(r"[!-~]{1,256}")


class Token:
    """Safe to print: neither `str` nor `repr` shows it."""

    def __init__(self, chosen: str | None, *, on_network: bool) -> None:
        if chosen is not None and not _FITS_A_HEADER.fullmatch(chosen):
            raise InputError(
                "the web token cannot be sent by a browser: "
                "use up to 256 ASCII letters, digits and marks, with no spaces"
            )
        if chosen is not None and on_network and len(chosen) < MIN_NETWORK_LENGTH:
            raise InputError(
                "the web token is short enough to guess over the network: "
                f"use {MIN_NETWORK_LENGTH} characters or more, or leave it out for a random one"
            )
        self._secret = chosen or secrets.token_urlsafe(_RANDOM_BYTES)

    def matches(self, offered: str) -> bool:
        """In constant time. Comparing digests hides the length too."""
        return hmac.compare_digest(_digest(offered), _digest(self._secret))

    def url(self, address: Address) -> str:
        """The page's address. It holds the secret."""
        return f"http://{address}/?{urlencode({'token': self._secret})}"


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="surrogatepass")).digest()
