"""Keeps addresses out of the logs: for most services the address is the password."""

import logging

_TALKATIVE = ("apprise", "urllib3", "requests", "requests_oauthlib", "oauthlib")


def silence_library_logs() -> None:
    """These log whole URLs, and Python prints the warnings of a logger that has no handler."""
    for name in _TALKATIVE:
        logger = logging.getLogger(name)
        logger.propagate = False
        if not logger.handlers:
            logger.addHandler(logging.NullHandler())
