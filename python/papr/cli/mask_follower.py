# SPDX-License-Identifier: GPL-3.0-or-later
"""Following the file of --mask while a live stream runs."""

import math
import os
import time
import warnings
from collections.abc import Callable

from ..profile import Profile
from . import mask_file
from .link_options import Link

# A file's times are coarse, so a second writing within a tick would not show in them.
REREAD_SECONDS = 0.1


class MaskFollower:
    """`link` is without the file's mask. `use` tells if it took a new one, or raises ValueError.

    `refusal` says why nothing may be sent, and is empty otherwise. The last good mask is no
    fallback: whoever spoilt the file may have meant to protect another band.
    """

    def __init__(
        self,
        name: str,
        link: Link,
        use: Callable[[Profile], bool],
        tell: Callable[[list[str]], None],
    ) -> None:
        self._name, self._link, self._use, self._tell = name, link, use, tell
        self._status: tuple[int, ...] | None = None
        self._reread_at = -math.inf
        self._seen: bytes | str | None = None
        self._applied: bytes | str | None = None
        self.refusal = ""

    def _read(self) -> bytes | str:
        """The content, or why there is none."""
        if not os.path.isfile(self._name):
            return f"{self._name} is missing, or is no plain file"
        try:
            return mask_file.read(self._name)
        except OSError as error:
            return f"{self._name}: {error.strerror}"

    def has_changed(self) -> bool:
        """Quick enough to ask before each packet."""
        try:
            found = os.stat(self._name)
            status = found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
        except OSError:
            status = None
        if status != self._status or time.monotonic() >= self._reread_at:
            self._status, self._reread_at = status, time.monotonic() + REREAD_SECONDS
            self._seen = self._read()
        return self._seen != self._applied

    def apply(self) -> None:
        """Call it between frames. It can take long, so ask has_changed() again before sending."""
        content = self._applied = self._seen
        try:
            if not isinstance(content, bytes):
                raise ValueError(content)
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                mask = mask_file.MaskFile.parse(self._name, content)
                is_new = self._use(mask_file.avoiding(mask, self._name, self._link))
        except ValueError as error:
            self.refusal = str(error)
        else:
            self.refusal = ""
            self._tell([str(each.message) for each in caught if is_new])
