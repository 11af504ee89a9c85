"""Reading a demand table: `edge,content,rate` and perhaps `deviation` and `bitrate`."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgefade.workloads.catalog.build import build_catalog, draw_sizes
from edgefade.workloads.catalog.model import Catalog
from edgefade.workloads.catalog.spec import MAX_CONTENTS, CatalogSpec
from edgefade.workloads.catalog.videos import check_video_count
from edgefade.workloads.demand.audience import Audience
from edgefade.workloads.demand.known import NO_ENTRIES, Entries, Floats
from edgefade.workloads.demand.patterns import MAX_RATE_PER_S
from edgefade.workloads.demand.spec import WorkloadSpec
from edgefade.workloads.demand.versions import split_entries, version_shares
from edgefade.workloads.errors import MAX_SUGGESTED, InputError, suggestion
from edgefade.workloads.tables.reader import Column, Table, read_table

_COLUMNS = (
    Column("edge", ("server", "site", "node")),
    Column("content", ("item", "object", "video")),
    Column("rate", ("requests per second", "demand"), kind="number"),
    Column("deviation", kind="number", required=False),
    Column("bitrate", kind="number", required=False),
)


class DemandTable(NamedTuple):
    catalog: Catalog
    """Of videos, where there are bitrates. The entries are then of their versions."""
    rates: Entries
    deviations: Entries
    notes: tuple[str, ...]


def read_demand_table(
    workload: WorkloadSpec,
    catalog_spec: CatalogSpec,
    edge_names: Sequence[str],
    audience: Audience,
    seed: int,
) -> DemandTable:
    assert workload.demand is not None
    table = read_table(workload.demand, _COLUMNS)
    if not len(table):
        raise InputError("the table has no rows", file=table.path)
    shares = version_shares(workload.versions, catalog_spec)
    if table.has("bitrate") and shares is None:
        cause = "a bitrate column needs a video catalog; add catalog.bitrates"
        raise InputError(cause, file=table.path)
    if table.has("bitrate") and workload.versions and not (workload.crowds or workload.releases):
        cause = "the demand table has its own bitrates; remove versions"
        raise InputError(cause, key=("workload", "versions"))
    catalog = _catalog(table, catalog_spec, seed)
    check_video_count(len(catalog), catalog_spec)
    edge = _indices(table, "edge", {name: index for index, name in enumerate(edge_names)})
    # A copy of the index, which the catalog would otherwise carry to every actor.
    content = _indices(table, "content", {name: index for index, name in enumerate(catalog.ids)})
    if table.has("bitrate"):
        content = content * catalog_spec.versions + _versions(table, catalog_spec)
    _refuse_repeats(table, edge.astype(np.int64) << 32 | content)
    per_s = _amounts(table, "rate")
    _refuse(table, np.isnan(per_s), "rate", "is missing; write 0 for no requests")
    deserted = (audience.devices_by_edge()[edge] == 0) & (per_s > 0)
    _refuse(table, deserted, "edge", "has no device to send its requests; add topology.devices")
    scale = _scale(table, float(per_s.sum()), workload.rate_per_s)
    deviations = NO_ENTRIES
    if table.has("deviation"):
        deviations = Entries(edge, content, np.nan_to_num(_amounts(table, "deviation")) * scale)
    rates = Entries(edge, content, per_s * scale)
    if shares is not None and not table.has("bitrate"):
        rates, deviations = split_entries(rates, shares), split_entries(deviations, shares)
    return DemandTable(catalog, rates, deviations, table.notes)


def _versions(table: Table, spec: CatalogSpec) -> NDArray[np.int32]:
    bitrates = spec.bitrates_mbit_per_s
    gaps = np.abs(table.numbers("bitrate")[:, None] / np.array(bitrates) - 1)
    known = ", ".join(f"{bitrate:g}" for bitrate in bitrates)
    _refuse(table, ~(gaps.min(axis=1) < 1e-6), "bitrate", f"is not one of {known} (Mbit/s)")
    return np.asarray(gaps.argmin(axis=1), dtype=np.int32)


def _catalog(table: Table, spec: CatalogSpec, seed: int) -> Catalog:
    if spec.forms_given:
        return build_catalog(spec, seed)
    ids = [content_id for content_id in dict.fromkeys(table.text("content")) if content_id]
    if len(ids) > MAX_CONTENTS:
        raise InputError(f"the table names more than {MAX_CONTENTS:,} contents", file=table.path)
    return Catalog(ids, draw_sizes(spec, len(ids), seed))


def _indices(table: Table, column: str, known: Mapping[str, int]) -> NDArray[np.int32]:
    names = table.text(column)
    indices = np.array([known.get(name, -1) for name in names], dtype=np.int32)
    if (indices < 0).any():
        name = names[int(indices.argmin())][:200]
        hint = suggestion(name, known) if len(known) <= MAX_SUGGESTED else ""
        where = "topology" if column == "edge" else "catalog"
        _refuse(table, indices < 0, column, f"is not in the {where}{hint}" if name else "is empty")
    return indices


def _amounts(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    wrong = (values < 0) | (values > MAX_RATE_PER_S)
    _refuse(table, wrong, column, f"must be from 0 to {MAX_RATE_PER_S:,.0f} requests a second")
    return values


def _scale(table: Table, total_per_s: float, wanted_per_s: float | None) -> float:
    if total_per_s < 1e-12:
        raise InputError("every rate is 0", file=table.path)
    if wanted_per_s is None and total_per_s > MAX_RATE_PER_S:
        cause = f"the rates add up to more than {MAX_RATE_PER_S:,.0f}/s; set workload.rate"
        raise InputError(cause, file=table.path)
    return 1.0 if wanted_per_s is None else wanted_per_s / total_per_s


def _refuse_repeats(table: Table, pairs: NDArray[np.int64]) -> None:
    _, firsts, pair = np.unique(pairs, return_index=True, return_inverse=True)
    repeated = firsts[pair] != np.arange(len(pairs))
    line = table.lines[firsts[pair[repeated.argmax()]]]
    _refuse(table, repeated, "content", f"already has a rate at this edge, on line {line}")


def _refuse(table: Table, wrong: NDArray[np.bool_], column: str, cause: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        cell = table.text(column)[row][:60]
        raise InputError(f"{column} {cell!r} {cause}", file=table.path, line=int(table.lines[row]))
