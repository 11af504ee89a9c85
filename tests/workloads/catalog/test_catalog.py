import os

import pytest
from pydantic import ValidationError

from edgefade.workloads.catalog.build import build_catalog
from edgefade.workloads.catalog.spec import CatalogSpec
from edgefade.workloads.errors import InputError


def build(**given):
    dumped = CatalogSpec.model_validate(given).model_dump(
        mode="json", by_alias=True, exclude_none=True
    )
    return build_catalog(CatalogSpec.model_validate(dumped), seed=1)


def test_defaults():
    catalog = build()
    assert list(catalog.ids) == [str(number) for number in range(1000)]
    assert catalog.ids[-2:] == ["998", "999"]
    assert set(catalog.sizes_bytes) == {64_000}


def test_sizes_from_a_range():
    sizes = build(count=5000, size="1kB..3kB").sizes_bytes
    assert (sizes.min(), sizes.mean(), sizes.max()) == pytest.approx((1000, 2000, 3000), rel=0.02)


def test_listed_items():
    catalog = build(items=[{"id": 7, "size": 0}, {"id": "007"}], size="2kB")
    assert catalog.index_by_id == {"7": 0, "007": 1}
    assert catalog.sizes_bytes.tolist() == [0, 2000]
    with pytest.raises(InputError, match=r"catalog\.items\[1\]\.id: two contents"):
        build(items=[{"id": 7}, {"id": "7"}])


def test_a_directory_lists_only_files_inside_it(tmp_path):
    folder = tmp_path / "site"
    (folder / "img").mkdir(parents=True)
    (folder / "img" / "é.png").write_bytes(b"12345")
    (folder / "empty").touch()
    (tmp_path / "outside").write_text("x")
    (folder / "alias").symlink_to("img/é.png")
    (folder / "out").symlink_to("../outside")
    (folder / "up").symlink_to("..")
    (folder / "loop").symlink_to("loop")
    os.mkfifo(folder / "pipe")
    catalog = build(directory=folder)
    assert catalog.ids == ["alias", "empty", "img/é.png"]
    assert catalog.sizes_bytes.tolist() == [5, 0, 5]
    assert ": 4," in catalog.notes[0]


def test_unusable_directories(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        build(directory=tmp_path / "absent")
    with pytest.raises(InputError, match="no regular files"):
        build(directory=tmp_path)
    (tmp_path / "sparse").touch()
    os.truncate(tmp_path / "sparse", 10**9 + 1)
    with pytest.raises(InputError, match="at most 1 GB"):
        build(directory=tmp_path)


@pytest.mark.parametrize(
    "given",
    [{"count": 2, "items": [{"id": 1}]}, {"directory": ".", "size": "1kB"}, {"count": 10**8}],
)
def test_contradictions_and_limits(given):
    with pytest.raises(ValidationError):
        build(**given)
