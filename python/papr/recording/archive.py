# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF archives, which are tar files. They are read in place, and nothing is unpacked."""

import io
import posixpath
import tarfile

from .._files import bytes_left, read_fully
from .names import DATA, META, extension
from .sigmf import MOST_METADATA_BYTES, Metadata
from .stream import Description

MOST_MEMBERS = 10_000


class _SmallReads(io.FileIO):
    """tarfile reads a long name or an extended header whole, whatever size it claims."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is None or not 0 <= size <= MOST_METADATA_BYTES:
            raise tarfile.ReadError("a header is too long")
        return super().read(size)


def _members(file: io.FileIO) -> dict[str, tarfile.TarInfo]:
    """The plain files by name, as far as the archive goes: it may be cut."""
    members = {}
    try:
        with tarfile.open(fileobj=_SmallReads(file.fileno(), closefd=False), mode="r:") as archive:
            for count, member in enumerate(archive):
                if count == MOST_MEMBERS:
                    raise ValueError(f"the archive has more than {MOST_MEMBERS:,} members")
                # macOS keeps a file's attributes in a twin whose name starts with "._".
                if member.isfile() and not posixpath.basename(member.name).startswith("._"):
                    members[posixpath.normpath(member.name)] = member
    except (tarfile.TarError, RecursionError) as error:
        if not members:
            raise ValueError(f"a SigMF archive must be an uncompressed tar file: {error}") from None
    return members


def _dataset(members: dict[str, tarfile.TarInfo], meta: str, named: str | None) -> tarfile.TarInfo:
    stem = meta[: -len(META)]
    wanted = posixpath.join(posixpath.dirname(meta), named) if named else stem + DATA
    alike = (member for name, member in members.items() if name.lower() == wanted.lower())
    if (member := members.get(wanted) or next(alike, None)) is None:
        raise ValueError(f"the archive has {meta} but not its samples, {wanted}")
    if member.issparse():
        raise ValueError(f"{wanted} is stored sparse; unpack the archive first")
    return member


def read_header(file: io.FileIO) -> Description:
    """Leaves the file at the start of the samples' member."""
    if bytes_left(file) is None:
        raise ValueError("a SigMF archive must be a file, not a pipe")
    members = _members(file)
    metas = [name for name in members if extension(name) == META]
    if not metas:
        raise ValueError(f"the archive has no {META} file, or is cut before it")
    if len(metas) > 1:
        raise ValueError(
            f"the archive has {len(metas)} recordings, such as {metas[0]} and {metas[1]}; "
            "unpack it and name one"
        )
    file.seek(members[metas[0]].offset_data)
    metadata = Metadata(read_fully(file, min(members[metas[0]].size, MOST_METADATA_BYTES + 1)))
    dataset = _dataset(members, metas[0], metadata.dataset)
    file.seek(dataset.offset_data)
    return metadata.describe(dataset.size)
