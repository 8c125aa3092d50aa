"""Sorting out what Store.add_schema is given."""

import os
from collections.abc import Iterable
from types import ModuleType
from typing import Any, TypeAlias

from asof._values import Message

Path: TypeAlias = str | os.PathLike[str]
SchemaSource: TypeAlias = Path | bytes | Message | type[Message] | ModuleType


class SchemaSources:
    def __init__(self, sources: Iterable[SchemaSource]) -> None:
        self.paths: list[bytes] = []
        self.descriptor_sets: list[bytes] = []
        self.files: dict[str, bytes] = {}  # Serialized FileDescriptorProtos, by name.
        self.class_names: list[str] = []
        for source in sources:
            self._add(source)

    def _add(self, source: Any) -> None:
        descriptor: Any = getattr(source, "DESCRIPTOR", None)
        if isinstance(source, str | os.PathLike):
            self.paths.append(os.fsencode(source))
        elif isinstance(source, bytes):
            self.descriptor_sets.append(source)
        elif descriptor and isinstance(source, ModuleType):
            self._add_with_imports(descriptor)
        elif descriptor and isinstance(source, type):
            self._add_with_imports(descriptor.file)
            self.class_names.append(descriptor.full_name)
        elif descriptor and descriptor.full_name == "google.protobuf.FileDescriptorSet":
            self.descriptor_sets.append(source.SerializeToString())
        else:
            raise TypeError("a schema comes from a path, a descriptor set, or a generated class or "
                            f"module, not from {type(source).__name__}")

    def _add_with_imports(self, file: Any) -> None:
        if file.name not in self.files:
            for imported in file.dependencies:
                self._add_with_imports(imported)
            self.files[file.name] = file.serialized_pb
