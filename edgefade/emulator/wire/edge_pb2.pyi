from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Optional as _Optional

DESCRIPTOR: _descriptor.FileDescriptor

class GetRequest(_message.Message):
    __slots__ = ("content", "edge")
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    EDGE_FIELD_NUMBER: _ClassVar[int]
    content: str
    edge: str
    def __init__(self, content: _Optional[str] = ..., edge: _Optional[str] = ...) -> None: ...

class GetReply(_message.Message):
    __slots__ = ("data", "size_bytes", "sha256", "served_by", "truncated")
    DATA_FIELD_NUMBER: _ClassVar[int]
    SIZE_BYTES_FIELD_NUMBER: _ClassVar[int]
    SHA256_FIELD_NUMBER: _ClassVar[int]
    SERVED_BY_FIELD_NUMBER: _ClassVar[int]
    TRUNCATED_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    size_bytes: int
    sha256: str
    served_by: str
    truncated: bool
    def __init__(self, data: _Optional[bytes] = ..., size_bytes: _Optional[int] = ..., sha256: _Optional[str] = ..., served_by: _Optional[str] = ..., truncated: _Optional[bool] = ...) -> None: ...
