"""The `edgefade` command. Each subcommand imports what it needs when called, to start fast."""

from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from edgefade.emulator.cli.check import check
from edgefade.emulator.cli.compare import compare
from edgefade.emulator.cli.hunt import hunt
from edgefade.emulator.cli.init import init, schema
from edgefade.emulator.cli.list import list_known
from edgefade.emulator.cli.live import chaos, down, get, status
from edgefade.emulator.cli.output import BAD_INPUT, print_json
from edgefade.emulator.cli.plan import plan
from edgefade.emulator.cli.report import report
from edgefade.emulator.cli.reproduce import reproduce
from edgefade.emulator.cli.run import run, up
from edgefade.emulator.cli.train import train


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        """Give `--json` its document even when the options cannot be parsed."""
        as_json = "--json" in ctx.args
        try:
            return super().invoke(ctx)
        except Exception as error:
            # Typer's versions keep the class of usage errors in different, private places.
            describe = getattr(error, "format_message", None)
            if as_json and describe and getattr(error, "exit_code", None) == BAD_INPUT:
                print_json({"error": {"cause": describe()}})
            raise


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (run, check, plan, init, schema, up, status, get, chaos, down):
    # The options of `chaos` depend on the kind of fault, so it reads them itself.
    app.command(context_settings={"ignore_unknown_options": command is chaos})(command)
app.command()(compare)
app.command()(hunt)
app.command()(reproduce)
app.command()(report)
app.command()(train)
app.command("list")(list_known)


def _print_version(wanted: bool) -> None:
    if wanted:
        from edgefade import _COMPILED
        from edgefade.version import __version__

        typer.echo(f"edgefade {__version__}")
        # Standard output stays one line, for scripts.
        typer.echo("compiled" if _COMPILED else "interpreted", err=True)
        raise typer.Exit


@app.callback()
def _edgefade(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_print_version,
            is_eager=True,
            help="Show the version, and whether it runs compiled.",
        ),
    ] = False,
) -> None:
    """Emulate caching at an unreliable edge."""
