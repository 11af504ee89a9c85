from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Body(_message.Message):
    __slots__ = ("request", "reply", "refusal", "fetch", "found", "store", "touch", "gossip", "hello", "resync", "ping", "pong", "heartbeat", "relay", "offer", "assignment")
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    REPLY_FIELD_NUMBER: _ClassVar[int]
    REFUSAL_FIELD_NUMBER: _ClassVar[int]
    FETCH_FIELD_NUMBER: _ClassVar[int]
    FOUND_FIELD_NUMBER: _ClassVar[int]
    STORE_FIELD_NUMBER: _ClassVar[int]
    TOUCH_FIELD_NUMBER: _ClassVar[int]
    GOSSIP_FIELD_NUMBER: _ClassVar[int]
    HELLO_FIELD_NUMBER: _ClassVar[int]
    RESYNC_FIELD_NUMBER: _ClassVar[int]
    PING_FIELD_NUMBER: _ClassVar[int]
    PONG_FIELD_NUMBER: _ClassVar[int]
    HEARTBEAT_FIELD_NUMBER: _ClassVar[int]
    RELAY_FIELD_NUMBER: _ClassVar[int]
    OFFER_FIELD_NUMBER: _ClassVar[int]
    ASSIGNMENT_FIELD_NUMBER: _ClassVar[int]
    request: Request
    reply: Reply
    refusal: Refusal
    fetch: Fetch
    found: Found
    store: Store
    touch: Touch
    gossip: Gossip
    hello: Hello
    resync: Resync
    ping: Ping
    pong: Pong
    heartbeat: Heartbeat
    relay: Relay
    offer: Offer
    assignment: Assignment
    def __init__(self, request: _Optional[_Union[Request, _Mapping]] = ..., reply: _Optional[_Union[Reply, _Mapping]] = ..., refusal: _Optional[_Union[Refusal, _Mapping]] = ..., fetch: _Optional[_Union[Fetch, _Mapping]] = ..., found: _Optional[_Union[Found, _Mapping]] = ..., store: _Optional[_Union[Store, _Mapping]] = ..., touch: _Optional[_Union[Touch, _Mapping]] = ..., gossip: _Optional[_Union[Gossip, _Mapping]] = ..., hello: _Optional[_Union[Hello, _Mapping]] = ..., resync: _Optional[_Union[Resync, _Mapping]] = ..., ping: _Optional[_Union[Ping, _Mapping]] = ..., pong: _Optional[_Union[Pong, _Mapping]] = ..., heartbeat: _Optional[_Union[Heartbeat, _Mapping]] = ..., relay: _Optional[_Union[Relay, _Mapping]] = ..., offer: _Optional[_Union[Offer, _Mapping]] = ..., assignment: _Optional[_Union[Assignment, _Mapping]] = ...) -> None: ...

class Piece(_message.Message):
    __slots__ = ("index", "size_bytes", "data", "checksum")
    INDEX_FIELD_NUMBER: _ClassVar[int]
    SIZE_BYTES_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    CHECKSUM_FIELD_NUMBER: _ClassVar[int]
    index: int
    size_bytes: int
    data: bytes
    checksum: int
    def __init__(self, index: _Optional[int] = ..., size_bytes: _Optional[int] = ..., data: _Optional[bytes] = ..., checksum: _Optional[int] = ...) -> None: ...

class Request(_message.Message):
    __slots__ = ("id", "content", "for_placement")
    ID_FIELD_NUMBER: _ClassVar[int]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    FOR_PLACEMENT_FIELD_NUMBER: _ClassVar[int]
    id: int
    content: int
    for_placement: bool
    def __init__(self, id: _Optional[int] = ..., content: _Optional[int] = ..., for_placement: _Optional[bool] = ...) -> None: ...

class Reply(_message.Message):
    __slots__ = ("id", "content", "tier", "data", "failover_s")
    ID_FIELD_NUMBER: _ClassVar[int]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    TIER_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    FAILOVER_S_FIELD_NUMBER: _ClassVar[int]
    id: int
    content: int
    tier: int
    data: bytes
    failover_s: float
    def __init__(self, id: _Optional[int] = ..., content: _Optional[int] = ..., tier: _Optional[int] = ..., data: _Optional[bytes] = ..., failover_s: _Optional[float] = ...) -> None: ...

class Refusal(_message.Message):
    __slots__ = ("id", "cause")
    ID_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    id: int
    cause: int
    def __init__(self, id: _Optional[int] = ..., cause: _Optional[int] = ...) -> None: ...

class Fetch(_message.Message):
    __slots__ = ("id", "content", "refresh", "read_through")
    ID_FIELD_NUMBER: _ClassVar[int]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    REFRESH_FIELD_NUMBER: _ClassVar[int]
    READ_THROUGH_FIELD_NUMBER: _ClassVar[int]
    id: int
    content: int
    refresh: bool
    read_through: bool
    def __init__(self, id: _Optional[int] = ..., content: _Optional[int] = ..., refresh: _Optional[bool] = ..., read_through: _Optional[bool] = ...) -> None: ...

class Found(_message.Message):
    __slots__ = ("id", "content", "piece", "from_cloud")
    ID_FIELD_NUMBER: _ClassVar[int]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    PIECE_FIELD_NUMBER: _ClassVar[int]
    FROM_CLOUD_FIELD_NUMBER: _ClassVar[int]
    id: int
    content: int
    piece: Piece
    from_cloud: bool
    def __init__(self, id: _Optional[int] = ..., content: _Optional[int] = ..., piece: _Optional[_Union[Piece, _Mapping]] = ..., from_cloud: _Optional[bool] = ...) -> None: ...

class Store(_message.Message):
    __slots__ = ("content", "piece")
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    PIECE_FIELD_NUMBER: _ClassVar[int]
    content: int
    piece: Piece
    def __init__(self, content: _Optional[int] = ..., piece: _Optional[_Union[Piece, _Mapping]] = ...) -> None: ...

class Touch(_message.Message):
    __slots__ = ("content",)
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    content: int
    def __init__(self, content: _Optional[int] = ...) -> None: ...

class Gossip(_message.Message):
    __slots__ = ("born_s", "base", "version", "snapshot", "added", "removed", "silent", "direct", "serial")
    class AddedEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: int
        def __init__(self, key: _Optional[int] = ..., value: _Optional[int] = ...) -> None: ...
    BORN_S_FIELD_NUMBER: _ClassVar[int]
    BASE_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    SNAPSHOT_FIELD_NUMBER: _ClassVar[int]
    ADDED_FIELD_NUMBER: _ClassVar[int]
    REMOVED_FIELD_NUMBER: _ClassVar[int]
    SILENT_FIELD_NUMBER: _ClassVar[int]
    DIRECT_FIELD_NUMBER: _ClassVar[int]
    SERIAL_FIELD_NUMBER: _ClassVar[int]
    born_s: float
    base: int
    version: int
    snapshot: bool
    added: _containers.ScalarMap[int, int]
    removed: _containers.RepeatedScalarFieldContainer[int]
    silent: _containers.RepeatedScalarFieldContainer[int]
    direct: bool
    serial: int
    def __init__(self, born_s: _Optional[float] = ..., base: _Optional[int] = ..., version: _Optional[int] = ..., snapshot: _Optional[bool] = ..., added: _Optional[_Mapping[int, int]] = ..., removed: _Optional[_Iterable[int]] = ..., silent: _Optional[_Iterable[int]] = ..., direct: _Optional[bool] = ..., serial: _Optional[int] = ...) -> None: ...

class Hello(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class Resync(_message.Message):
    __slots__ = ("version",)
    VERSION_FIELD_NUMBER: _ClassVar[int]
    version: int
    def __init__(self, version: _Optional[int] = ...) -> None: ...

class Offer(_message.Message):
    __slots__ = ("added", "removed", "snapshot", "wants_snapshot")
    ADDED_FIELD_NUMBER: _ClassVar[int]
    REMOVED_FIELD_NUMBER: _ClassVar[int]
    SNAPSHOT_FIELD_NUMBER: _ClassVar[int]
    WANTS_SNAPSHOT_FIELD_NUMBER: _ClassVar[int]
    added: _containers.RepeatedScalarFieldContainer[int]
    removed: _containers.RepeatedScalarFieldContainer[int]
    snapshot: bool
    wants_snapshot: bool
    def __init__(self, added: _Optional[_Iterable[int]] = ..., removed: _Optional[_Iterable[int]] = ..., snapshot: _Optional[bool] = ..., wants_snapshot: _Optional[bool] = ...) -> None: ...

class Ping(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class Pong(_message.Message):
    __slots__ = ("born_s",)
    BORN_S_FIELD_NUMBER: _ClassVar[int]
    born_s: float
    def __init__(self, born_s: _Optional[float] = ...) -> None: ...

class Heartbeat(_message.Message):
    __slots__ = ("server", "plan", "born_s", "demand", "loss", "neighbours", "trail", "trail_s", "storage_failed")
    class DemandEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: int
        def __init__(self, key: _Optional[int] = ..., value: _Optional[int] = ...) -> None: ...
    class LossEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: int
        def __init__(self, key: _Optional[int] = ..., value: _Optional[int] = ...) -> None: ...
    SERVER_FIELD_NUMBER: _ClassVar[int]
    PLAN_FIELD_NUMBER: _ClassVar[int]
    BORN_S_FIELD_NUMBER: _ClassVar[int]
    DEMAND_FIELD_NUMBER: _ClassVar[int]
    LOSS_FIELD_NUMBER: _ClassVar[int]
    NEIGHBOURS_FIELD_NUMBER: _ClassVar[int]
    TRAIL_FIELD_NUMBER: _ClassVar[int]
    TRAIL_S_FIELD_NUMBER: _ClassVar[int]
    STORAGE_FAILED_FIELD_NUMBER: _ClassVar[int]
    server: int
    plan: int
    born_s: float
    demand: _containers.ScalarMap[int, int]
    loss: _containers.ScalarMap[int, int]
    neighbours: _containers.RepeatedScalarFieldContainer[int]
    trail: _containers.RepeatedScalarFieldContainer[int]
    trail_s: _containers.RepeatedScalarFieldContainer[float]
    storage_failed: bool
    def __init__(self, server: _Optional[int] = ..., plan: _Optional[int] = ..., born_s: _Optional[float] = ..., demand: _Optional[_Mapping[int, int]] = ..., loss: _Optional[_Mapping[int, int]] = ..., neighbours: _Optional[_Iterable[int]] = ..., trail: _Optional[_Iterable[int]] = ..., trail_s: _Optional[_Iterable[float]] = ..., storage_failed: _Optional[bool] = ...) -> None: ...

class Assignment(_message.Message):
    __slots__ = ("version", "base", "added", "removed", "reactive", "chance_contents", "chances", "other_chance", "fetch_costs_s", "eviction", "keeps_peer_copies", "drops_peer_copies", "hedge_s", "failover_s")
    class AddedEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: int
        def __init__(self, key: _Optional[int] = ..., value: _Optional[int] = ...) -> None: ...
    VERSION_FIELD_NUMBER: _ClassVar[int]
    BASE_FIELD_NUMBER: _ClassVar[int]
    ADDED_FIELD_NUMBER: _ClassVar[int]
    REMOVED_FIELD_NUMBER: _ClassVar[int]
    REACTIVE_FIELD_NUMBER: _ClassVar[int]
    CHANCE_CONTENTS_FIELD_NUMBER: _ClassVar[int]
    CHANCES_FIELD_NUMBER: _ClassVar[int]
    OTHER_CHANCE_FIELD_NUMBER: _ClassVar[int]
    FETCH_COSTS_S_FIELD_NUMBER: _ClassVar[int]
    EVICTION_FIELD_NUMBER: _ClassVar[int]
    KEEPS_PEER_COPIES_FIELD_NUMBER: _ClassVar[int]
    DROPS_PEER_COPIES_FIELD_NUMBER: _ClassVar[int]
    HEDGE_S_FIELD_NUMBER: _ClassVar[int]
    FAILOVER_S_FIELD_NUMBER: _ClassVar[int]
    version: int
    base: int
    added: _containers.ScalarMap[int, int]
    removed: _containers.RepeatedScalarFieldContainer[int]
    reactive: bool
    chance_contents: _containers.RepeatedScalarFieldContainer[int]
    chances: _containers.RepeatedScalarFieldContainer[float]
    other_chance: float
    fetch_costs_s: _containers.RepeatedScalarFieldContainer[float]
    eviction: str
    keeps_peer_copies: bool
    drops_peer_copies: bool
    hedge_s: float
    failover_s: float
    def __init__(self, version: _Optional[int] = ..., base: _Optional[int] = ..., added: _Optional[_Mapping[int, int]] = ..., removed: _Optional[_Iterable[int]] = ..., reactive: _Optional[bool] = ..., chance_contents: _Optional[_Iterable[int]] = ..., chances: _Optional[_Iterable[float]] = ..., other_chance: _Optional[float] = ..., fetch_costs_s: _Optional[_Iterable[float]] = ..., eviction: _Optional[str] = ..., keeps_peer_copies: _Optional[bool] = ..., drops_peer_copies: _Optional[bool] = ..., hedge_s: _Optional[float] = ..., failover_s: _Optional[float] = ...) -> None: ...

class Relay(_message.Message):
    __slots__ = ("route", "hop", "size_bytes", "message")
    ROUTE_FIELD_NUMBER: _ClassVar[int]
    HOP_FIELD_NUMBER: _ClassVar[int]
    SIZE_BYTES_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    route: _containers.RepeatedScalarFieldContainer[int]
    hop: int
    size_bytes: int
    message: Body
    def __init__(self, route: _Optional[_Iterable[int]] = ..., hop: _Optional[int] = ..., size_bytes: _Optional[int] = ..., message: _Optional[_Union[Body, _Mapping]] = ...) -> None: ...
