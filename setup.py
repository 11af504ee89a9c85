"""Compiles the hot modules with mypyc. If that fails, the source is installed as it is."""

import json
import os
import runpy
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

COMPILED = runpy.run_path("edgefade/compiled.py")
# Other modules stay untyped to the compiler, which then needs none of the dependencies.
MYPY_OPTIONS = ["--config-file=", "--follow-imports=skip", "--ignore-missing-imports"]


def skip(error: BaseException) -> None:
    print(f"edgefade will run interpreted, since compiling failed: {error!r}", file=sys.stderr)


def extensions() -> list[Extension]:
    if os.environ.get("EDGEFADE_INTERPRETED"):
        return []
    try:
        from mypyc.build import mypycify

        arguments = [*MYPY_OPTIONS, "--no-site-packages", *map(str, COMPILED["SOURCES"].values())]
        return mypycify(arguments, opt_level="2", debug_level="0", group_name="edgefade._hot")
    except (Exception, SystemExit) as error:
        skip(error)
        return []


class BuildIfPossible(build_ext):
    def run(self) -> None:
        try:
            super().run()
        except Exception as error:
            skip(error)
            self.extensions = []
        else:
            # Without this file the package ignores whatever was compiled.
            folder = Path("." if self.inplace else self.build_lib, "edgefade")
            (folder / COMPILED["MANIFEST"]).write_text(json.dumps(COMPILED["checksums"]()))


setup(ext_modules=extensions(), cmdclass={"build_ext": BuildIfPossible})
