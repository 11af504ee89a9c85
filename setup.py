"""Compiles the hot modules with mypyc. If that fails, the source is installed as it is."""

import io
import json
import os
import runpy
import shutil
import sys
from contextlib import redirect_stdout
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from tempfile import TemporaryDirectory

from setuptools import Distribution, setup
from setuptools.command.build_ext import build_ext

COMPILED = runpy.run_path("edgefade/compiled.py")
WANTED = not os.environ.get("EDGEFADE_INTERPRETED")
# Other modules stay untyped to the compiler, which then needs none of the dependencies.
MYPY_OPTIONS = [
    "--config-file=",
    "--follow-imports=skip",
    "--ignore-missing-imports",
    "--no-site-packages",
]


def is_current(package: Path) -> bool:
    """Tell whether an earlier build, by this Python and this file, matches the source."""
    library = package / (COMPILED["LIBRARY"] + EXTENSION_SUFFIXES[0])
    return (
        library.exists()
        and library.stat().st_mtime >= Path(__file__).stat().st_mtime
        and COMPILED["built_checksums"]() == COMPILED["checksums"]()
    )


def remove_compiled(package: Path) -> None:
    (package / COMPILED["MANIFEST"]).unlink(missing_ok=True)
    for path in [*package.rglob("*.so"), *package.rglob("*.pyd")]:
        path.unlink()


def compile_in(scratch: Path) -> Path:
    """Return a folder that holds the compiled modules, laid out as the package is."""
    from mypyc.build import mypycify

    # The compiler's remarks matter only when it fails.
    remarks = io.StringIO()
    try:
        with redirect_stdout(remarks):
            extensions = mypycify(
                [*MYPY_OPTIONS, f"--cache-dir={scratch}", *map(str, COMPILED["SOURCES"].values())],
                opt_level="2",
                debug_level="0",
                group_name="edgefade." + COMPILED["LIBRARY"].removesuffix("__mypyc"),
                target_dir=str(scratch / "c"),
            )
    except SystemExit as error:
        raise RuntimeError(remarks.getvalue().strip() or error.code) from None
    command = build_ext(Distribution({"ext_modules": extensions}))
    command.build_lib, command.build_temp = str(scratch / "lib"), str(scratch / "objects")
    command.ensure_finalized()
    command.run()
    return scratch / "lib" / "edgefade"


class BuildIfPossible(build_ext):
    """Builds aside and then copies, so that the package gets every module or none."""

    def run(self) -> None:
        package = Path("." if self.inplace else self.build_lib, "edgefade")
        if self.inplace and is_current(package):
            return
        remove_compiled(package)
        checksums = COMPILED["checksums"]()
        with TemporaryDirectory() as scratch:
            try:
                built = compile_in(Path(scratch))
            except Exception as error:
                print(f"edgefade will run interpreted; compiling failed: {error}", file=sys.stderr)
                return
            for path in built.rglob("*.*"):
                target = package / path.relative_to(built)
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(path, target)
        # Without this file the package ignores whatever was compiled.
        (package / COMPILED["MANIFEST"]).write_text(json.dumps(checksums))


class CompiledOnBuild(Distribution):
    """Lists no extensions beforehand, since pip runs this file three times and mypyc is slow."""

    def has_ext_modules(self) -> bool:
        return WANTED


setup(distclass=CompiledOnBuild, cmdclass={"build_ext": BuildIfPossible})
