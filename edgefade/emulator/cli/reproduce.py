"""`edgefade reproduce`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from edgefade.emulator.cli import options
from edgefade.emulator.cli.batch import Jobs, attended
from edgefade.emulator.cli.output import exit_codes, print_json, tell
from edgefade.workloads.errors import InputError

if TYPE_CHECKING:
    from edgefade.emulator.papers.frame import Findings


def reproduce(
    name: Annotated[str, typer.Argument(metavar="PAPER", help="One of `edgefade list papers`.")],
    quick: Annotated[bool, typer.Option("--quick", help="Fewer and shorter runs.")] = False,
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Sites or a trace, if the paper takes one.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The first seed.")] = 0,
    out: options.Out = None,
    jobs: Jobs = None,
    quiet: options.Quiet = False,
    as_json: options.AsJson = False,
) -> None:
    """Run a paper's experiments and test its claims.

    It prints the tables and draws the figures. Repeat an interrupted command to resume it.

    \b
      edgefade reproduce dcec --quick
    """
    with exit_codes(as_json):
        from edgefade.emulator.experiments.journal import FORMAT, Journal, digest_of
        from edgefade.emulator.papers.frame import Bench
        from edgefade.emulator.papers.registry import paper_named
        from edgefade.emulator.reports.report import try_report
        from edgefade.version import __version__

        paper = paper_named(name)
        if data is not None and not paper.takes_data:
            raise InputError(f"{paper.name} uses no data set", file="--data")
        data = data and data.expanduser().absolute()
        inputs = {"paper": name, "quick": quick, "seed": seed, "data": data and digest_of(data)}
        with Journal(out, f"reproduce-{name}", inputs) as journal:
            with attended(journal, jobs, quiet) as batches:
                findings = paper.run(Bench(quick, seed, data, batches))
            for table in findings.tables:
                table.save(journal.path)
            document = {
                "format": FORMAT,
                "version": __version__,
                "kind": "reproduce",
                "complete": True,
                "title": paper.title,
                **inputs,
                **findings.document(),
                "results": str(journal.path),
            }
            journal.finish(document)
            for problem in try_report(journal.path):
                tell(f"warning: {problem}", "yellow")
        _show(paper.title, findings, on_stderr=as_json)
        tell(f"Results are in {journal.path}")
        if as_json:
            print_json(document)


def _show(title: str, findings: "Findings", *, on_stderr: bool) -> None:
    from rich.console import Console

    from edgefade.emulator.reports.terminal import plain

    console = Console(stderr=on_stderr)
    console.print(plain(f"{title}\n", "bold"))
    for table in findings.tables:
        table.show(console)
    for claim in findings.claims:
        verdict = plain("holds", "green") if claim.holds else plain("does not hold", "red")
        console.print(verdict, plain(f": {claim.text}\n  {claim.evidence}"), sep="", soft_wrap=True)
    for note in findings.notes:
        console.print(plain(f"note: {note}"), soft_wrap=True)
