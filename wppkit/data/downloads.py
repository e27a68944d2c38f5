"""Download files from one server, patiently, and say what went wrong in its own terms."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path

import requests

from wppkit._internal import atomic

ATTEMPTS = 5
FIRST_WAIT = 1.0  # seconds; it doubles after each attempt
LONGEST_WAIT = 300  # a server that asks for more is left alone
SILENCE = 30.0
MOST_BYTES = 10**9
_PASSING = {408, 425, 429, 500, 502, 503, 504}
_MEANINGS = {
    403: "the server refuses it",
    404: "the file is no longer there",
    410: "the file is no longer there",
    429: "too many requests came from your address",
}


class DownloadError(Exception):
    """A failed download. If it `passes`, another attempt may work, after `wait` seconds."""

    def __init__(self, cause: str, passes: bool = False, wait: float = 0) -> None:
        super().__init__(cause)
        self.passes, self.wait = passes, wait


def _retry_after(text: str) -> float:
    """The seconds that a Retry-After header asks for, as a number or as a date."""
    with suppress(ValueError, OverflowError):
        if text.strip().isdecimal():
            return float(text)
        date = parsedate_to_datetime(text)
        return (date.replace(tzinfo=date.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
    return 0


def _cause(error: requests.RequestException) -> DownloadError:
    if isinstance(error, requests.exceptions.SSLError):
        return DownloadError("the server's certificate could not be verified")
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return DownloadError(f"the server sent nothing for {SILENCE:g} s", passes=True)
    if isinstance(error, requests.exceptions.ChunkedEncodingError) or "aborted" in str(error):
        return DownloadError("the connection was cut off", passes=True)
    if isinstance(error, requests.ConnectionError):
        return DownloadError("there is no connection to the server", passes=True)
    return DownloadError(str(error))


class Server:
    """Remembers how the last downloads went, so that a server which is down costs little time."""

    def __init__(self) -> None:
        self._given_up = 0  # the files in a row that every attempt failed for
        self._not_before = 0.0

    def _attempt(self, url: str, draft: Path) -> None:
        try:
            with requests.get(url, stream=True, timeout=SILENCE) as answer:
                if (status := answer.status_code) != 200:
                    cause = f"HTTP {status}: {_MEANINGS.get(status, answer.reason)}"
                    wait = _retry_after(answer.headers.get("Retry-After", ""))
                    raise DownloadError(cause, status in _PASSING or wait > 0, wait)
                with draft.open("wb") as stream:
                    for piece in answer.iter_content(2**18):
                        stream.write(piece)
                        if stream.tell() > MOST_BYTES:
                            raise DownloadError("it is far larger than any catalogued file")
        except requests.RequestException as error:
            raise _cause(error) from error

    def _wait(self) -> None:
        wait = self._not_before - time.monotonic()
        if wait > LONGEST_WAIT:
            raise DownloadError(f"the server asks for a pause of {wait / 60:.0f} minutes")
        if wait > 0:
            logging.getLogger(__name__).warning("Waiting %.0f s for the server.", wait)
            time.sleep(wait)

    def download(self, url: str, target: Path, is_sound: Callable[[Path], bool]) -> None:
        """Write the file at `url` to `target`, whole and sound, or raise a DownloadError."""
        attempts = ATTEMPTS if self._given_up < 3 else 1
        for number in range(1, attempts + 1):
            self._wait()
            try:
                with atomic.replacing(target) as draft:
                    self._attempt(url, draft)
                    if not is_sound(draft):  # once more, since a cut may have gone unannounced
                        raise DownloadError("it has the wrong checksum", passes=number == 1)
            except DownloadError as error:
                is_last = not error.passes or number == attempts
                pause = 0 if is_last else FIRST_WAIT * 2 ** (number - 1)
                self._not_before = time.monotonic() + max(pause, error.wait)
                if error.wait > LONGEST_WAIT:
                    asked = f"{error}, and it asks for a pause of {error.wait / 60:.0f} minutes"
                    raise DownloadError(asked) from error
                if is_last:
                    self._given_up += error.passes
                    raise
            else:
                self._given_up = 0
                return
