"""Read on the client the files of data-set items that a worker asks for, in pieces of a bounded size."""

import hashlib
from collections.abc import Iterator
from functools import cached_property

from csbench.errors import RunError
from csbench.problems.item_files import HASH_LENGTH, ItemFile
from csbench.running.containment.file_cache import FileChunk
from csbench.studies.study import Study

CHUNK_BYTES = 4 * 2**20


class FileServer:
    """Serves the files of one study's items, and no others."""

    def __init__(self, study: Study) -> None:
        self._study = study

    def chunks(self, file: ItemFile) -> Iterator[FileChunk]:
        """Yield the pieces of a file. If it has changed, raise an error in place of the last piece."""
        if file not in self._files:
            raise RunError(f"a worker asked for {file.path}, which is no part of the study")

        hasher = hashlib.sha256()
        offset = 0
        try:
            with file.path.open("rb") as stream:
                data = stream.read(CHUNK_BYTES)
                while following := stream.read(CHUNK_BYTES):
                    hasher.update(data)
                    yield FileChunk(file.content_hash, offset, data, is_last=False)
                    offset += len(data)
                    data = following
        except OSError as error:
            raise file.changed_error() from error

        hasher.update(data)
        if hasher.hexdigest()[:HASH_LENGTH] != file.content_hash:
            raise file.changed_error()
        yield FileChunk(file.content_hash, offset, data, is_last=True)

    @cached_property
    def _files(self) -> set[ItemFile]:
        sources = [point.source for point, _ in self._study.cells if point.source]
        items = [source.item for source in sources]
        for training in {source.training for source in sources if source.training}:
            items += training.items
        return {file for item in items for file in item.files}
