# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF metadata: reading anybody's, and making ours."""

import json
import re
from typing import Any

from .. import __version__
from ..profile import locate_json_error
from .datatypes import Datatype
from .stream import Description, Extent

MOST_METADATA_BYTES = 16 << 20
MOST_CHANNELS = 4096
MOST_HERTZ = 10**12
EXTENSION = {"name": "papr", "version": "1.0.0", "optional": True}

Fields = dict[str, Any]


def _refuse(key: str, value: object, wanted: str) -> ValueError:
    return ValueError(f"{key} is {json.dumps(value)[:60]}; it must be {wanted}")


def _number(fields: Fields, key: str, low: float, high: float) -> float | None:
    value = fields.get(key)
    if value is None:
        return None
    if isinstance(value, str) and re.fullmatch(r"-?\d{1,20}(\.\d+)?([eE][-+]?\d+)?", value.strip()):
        value = int(value) if value.isdigit() else float(value)
    if type(value) not in (int, float) or not low <= value <= high:
        raise _refuse(key, value, f"a number from {low:,} to {high:,}")
    return value if isinstance(value, int) else float(value)


def _count(fields: Fields, key: str, low: int = 0, high: int = 2**63 - 1) -> int:
    """`low` if it is absent."""
    value = _number(fields, key, low, high)
    if value is not None and value % 1:
        raise _refuse(key, value, "a whole number")
    return low if value is None else int(value)


def _objects(fields: Fields, key: str) -> list[Fields]:
    value = fields.get(key) or []
    if not isinstance(value, list) or not all(isinstance(each, dict) for each in value):
        raise _refuse(key, value, "a list of objects")
    return value


def _unique(pairs: list[tuple[str, Any]]) -> Fields:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        for key, value in pairs:
            if value != fields[key]:
                raise ValueError(f"{key} is given twice, with different values")
    return fields


def _parse(text: bytes) -> Any:
    if len(text) > MOST_METADATA_BYTES:
        raise ValueError(f"the metadata is over the limit of {MOST_METADATA_BYTES >> 20} MiB")
    if not text.strip():
        raise ValueError("the metadata is empty")
    # Only descriptions and the like are beyond ASCII, so a legacy encoding need not stop us.
    decoded = text.decode(json.detect_encoding(text), errors="replace")
    try:
        return json.loads(decoded, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        raise ValueError(f"the metadata is not JSON: {locate_json_error(error)}") from None
    except RecursionError:
        raise ValueError("the metadata is nested too deeply") from None


class Metadata:
    """The content of a .sigmf-meta file. Fields that nothing here uses are not checked."""

    def __init__(self, text: bytes) -> None:
        document = _parse(text)
        if not isinstance(document, dict) or not isinstance(document.get("global"), dict):
            raise ValueError('the metadata is not SigMF: it has no "global" object')
        self._global: Fields = document["global"]
        self._captures = _objects(document, "captures") or [{}]
        version = self._global.get("core:version", "1")
        if not re.fullmatch(r"v?[01](\..*)?", str(version).strip()):
            raise _refuse("core:version", version, "0.x or 1.x")

    @property
    def dataset(self) -> str | None:
        """The name of a foreign file of samples, in the metadata's own folder."""
        name = self._global.get("core:dataset")
        if name is None:
            if self._global.get("core:metadata_only") is True:
                raise ValueError("core:metadata_only is set, so there are no samples")
            return None
        if not isinstance(name, str) or name in ("", ".", "..") or re.search(r"[/\\\0]", name):
            raise _refuse("core:dataset", name, "the bare name of a file in the same folder")
        return name

    def _datatype(self) -> Datatype:
        name = self._global.get("core:datatype")
        if not isinstance(name, str):
            raise _refuse("core:datatype", name, 'a name such as "cf32_le"')
        datatype = Datatype.parse(name)
        if datatype.bits > 8 and "_" not in name:
            raise _refuse("core:datatype", name, "followed by its byte order, _le or _be")
        return datatype

    def _extents(self, stride: int, size: int | None) -> list[Extent]:
        """The samples between the captures' headers and before the trailer."""
        first = _count(self._global, "core:offset")
        if _count(self._captures[0], "core:sample_start") < first:
            first = 0  # some recorders count from the file's start regardless
        extents, header, start = [], 0, first
        for capture in self._captures:
            if skipped := _count(capture, "core:header_bytes"):
                following = _count(capture, "core:sample_start", start)
                extents.append(Extent(header, (following - start) * stride))
                header, start = skipped, following
        trailer = _count(self._global, "core:trailing_bytes")
        if size is None:
            if trailer:
                raise ValueError("core:trailing_bytes needs a file of known length, not a pipe")
            return [*extents, Extent(header, None)]
        left = size - trailer - header - sum(each.skipped + (each.length or 0) for each in extents)
        if left < 0:
            raise ValueError(
                f"the samples' file has {size:,} bytes, but core:header_bytes, core:sample_start "
                f"and core:trailing_bytes need at least {size - left:,}"
            )
        return [*extents, Extent(header, left)]

    def _profile(self) -> Fields | None:
        profile = self._global.get("papr:profile")
        if profile is not None and not isinstance(profile, dict):
            raise _refuse("papr:profile", profile, "an object")
        return profile

    def _warnings(self) -> list[str]:
        extensions = self._global.get("core:extensions")
        return [
            f"it needs the SigMF extension {each.get('name')!r}, which is not understood"
            for each in (extensions if isinstance(extensions, list) else [])
            if isinstance(each, dict) and each.get("optional") is False
            if each.get("name") != EXTENSION["name"]
        ]

    @staticmethod
    def _hertz(fields: Fields, key: str, low: int, warnings: list[str]) -> float | None:
        """The samples can be read without it, so a bad value is only a warning."""
        try:
            return _number(fields, key, low, MOST_HERTZ)
        except ValueError as error:
            warnings.append(f"{error}, and is taken as unknown")
            return None

    def describe(self, size: int | None) -> Description:
        """`size` is that of the file of samples, in bytes."""
        datatype = self._datatype()
        channels = _count(self._global, "core:num_channels", 1, MOST_CHANNELS)
        warnings = self._warnings()
        return Description(
            datatype,
            self._extents(datatype.sample_bytes * channels, size),
            channels,
            sample_rate=self._hertz(self._global, "core:sample_rate", 0, warnings) or None,
            frequency=self._hertz(self._captures[0], "core:frequency", -MOST_HERTZ, warnings),
            profile=self._profile(),
            warnings=warnings,
        )


def format_metadata(description: Description) -> bytes:
    """Nothing in it depends on the samples, so it is valid wherever they end."""
    fields: Fields = {
        "core:datatype": description.datatype.name,
        "core:version": "1.2.0",
        "core:recorder": f"gr-papr {__version__}",
    }
    capture: Fields = {"core:sample_start": 0}
    if description.sample_rate is not None:
        fields["core:sample_rate"] = description.sample_rate
        _number(fields, "core:sample_rate", 1 / MOST_HERTZ, MOST_HERTZ)
    if description.frequency is not None:
        capture["core:frequency"] = description.frequency
        _number(capture, "core:frequency", -MOST_HERTZ, MOST_HERTZ)
    if description.profile is not None:
        fields |= {"core:extensions": [EXTENSION], "papr:profile": description.profile}
    document = {"global": fields, "captures": [capture], "annotations": []}
    return json.dumps(document, indent=2, allow_nan=False).encode() + b"\n"
