"""The entry point. It imports inside `main`, so that an early Ctrl-C prints no traceback."""

import sys


def main() -> None:
    try:
        from edgefade.emulator.cli.main import app

        app(prog_name="edgefade")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
