"""Write the Python stubs of the .proto files, or with --check say whether they are current."""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from grpc_tools import protoc

PROTO = Path(__file__).resolve().parent
ROOT = PROTO.parent


def stubs_under(root: Path) -> dict[Path, str]:
    found = (path for path in (root / "edgefade").rglob("*_pb2.py*") if path.suffix != ".pyc")
    return {path.relative_to(root): path.read_text(encoding="utf-8") for path in found}


def generate() -> dict[Path, str]:
    sources = sorted(str(path) for path in PROTO.rglob("*.proto"))
    with TemporaryDirectory() as out:
        options = [f"--proto_path={PROTO}", f"--python_out={out}", f"--pyi_out={out}"]
        if protoc.main(["protoc", *options, *sources]):
            sys.exit("protoc failed")
        return stubs_under(Path(out))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing; fail if stale")
    check = parser.parse_args().check
    wanted, present = generate(), stubs_under(ROOT)
    stale = sorted(path for path in wanted | present if wanted.get(path) != present.get(path))
    if check and stale:
        sys.exit(f"out of date, run `make proto`: {', '.join(map(str, stale))}")
    for path in stale:
        if path in wanted:
            (ROOT / path).write_text(wanted[path], encoding="utf-8")
        else:
            (ROOT / path).unlink()


if __name__ == "__main__":
    main()
