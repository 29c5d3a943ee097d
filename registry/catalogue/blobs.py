"""Content-addressed storage. A large file is kept in pieces, and read only as far as it is needed."""

import hashlib
from typing import BinaryIO

from django.db import connection, transaction

from datasheets.errors import HamletError
from datasheets.files.large import PIECE_BYTES, Content, LargeFile, content_digest, stream_of
from registry.catalogue.models import Blob, BlobPiece
from registry.storage import digest_of


def store(*contents: Content) -> list[str]:
    """Keep each content once, and give the digests."""
    digests = [content_digest(content) for content in contents]
    # In one order for everyone, or two uploads with the same files could each wait for the other.
    for digest, content in sorted(dict(zip(digests, contents, strict=True)).items()):
        if Blob.objects.filter(digest=digest).exists():
            continue
        if isinstance(content, LargeFile) and content.size > PIECE_BYTES:
            _store_pieces(content)
        else:
            whole = content if isinstance(content, bytes) else b"".join(content.pieces())
            Blob.objects.bulk_create([Blob(digest, whole)], ignore_conflicts=True)
    return digests


@transaction.atomic
def _store_pieces(file: LargeFile) -> None:
    _, created = Blob.objects.get_or_create(digest=file.digest, defaults={"content": b""})
    if not created:  # by a rival request, which this one has waited for
        return
    start, digest = 0, hashlib.sha256()
    for piece in file.pieces():
        BlobPiece.objects.create(blob_id=file.digest, start=start, content=piece)
        start += len(piece)
        digest.update(piece)
    if digest.hexdigest() != file.digest:
        raise _damaged(file.digest)


def find(digest: str) -> Content:
    """The digest of a `LargeFile` is checked by whoever reads all of it."""
    content = bytes(Blob.objects.get(digest=digest).content)
    if digest_of(content) == digest:
        return content
    last = BlobPiece.objects.filter(blob_id=digest).order_by("start").last()
    if last is None:
        raise _damaged(digest)
    size = last.start + len(last.content)
    return LargeFile(digest, size, lambda: _open(digest, size))


def load(digest: str) -> bytes:
    content = find(digest)
    if isinstance(content, LargeFile):
        content = b"".join(content.pieces())
        if digest_of(content) != digest:
            raise _damaged(digest)
    return content


def _open(digest: str, size: int) -> BinaryIO:
    start, piece = 0, b""
    # An evaluation's threads come and go, and nothing else would close a connection that one of them opened.
    was_connected = connection.connection is not None

    def read_at(offset: int, length: int) -> bytes:
        nonlocal start, piece
        if not start <= offset < start + len(piece):
            found = BlobPiece.objects.filter(blob_id=digest, start__lte=offset).order_by("start").last()
            if found is None or offset >= found.start + len(found.content):
                raise _damaged(digest)
            start, piece = found.start, bytes(found.content)
        return piece[offset - start : offset - start + length]

    return stream_of(read_at, size, on_close=None if was_connected else connection.close)


def _damaged(digest: str) -> HamletError:
    message = f"the stored file {digest} no longer matches its digest. The operator must restore a backup."
    return HamletError("damaged-storage", "registry", message)
