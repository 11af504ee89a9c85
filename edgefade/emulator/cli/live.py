"""`edgefade status`, `get`, `chaos` and `down`: the commands for a second terminal."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from edgefade.emulator.cli import options
from edgefade.emulator.cli.output import exit_codes, print_json, tell
from edgefade.emulator.live.wording import FAULT_COLUMNS, NODE_COLUMNS, cells, headline
from edgefade.workloads.errors import InputError

if TYPE_CHECKING:
    from edgefade.emulator.live.client import Client

Port = Annotated[
    int | None,
    typer.Option(
        metavar="N", min=1, max=65535, help="The cluster's port. Default: 9470, or the only one."
    ),
]


def status(port: Port = None, as_json: options.AsJson = False) -> None:
    """Show the nodes and faults of a live cluster."""
    with exit_codes(as_json):
        answer = _client(port).status()
        if as_json:
            print_json(answer)
            return
        _say(headline(answer))
        _print_table(answer["nodes"], NODE_COLUMNS)
        if answer["faults"]:
            _say("")
            _print_table(answer["faults"], FAULT_COLUMNS)


def get(
    content: Annotated[str, typer.Argument(metavar="CONTENT", help="An id in the catalog.")],
    out: Annotated[
        Path,
        typer.Option(
            "--out", "-o", metavar="FILE", readable=False, help="The file; - is standard output."
        ),
    ],
    via: Annotated[
        str | None, typer.Option(metavar="EDGE", help="Ask this edge server and no other.")
    ] = None,
    port: Port = None,
    as_json: options.AsJson = False,
) -> None:
    """Fetch one content from a live cluster."""
    with exit_codes(as_json):
        if as_json and str(out) == "-":
            raise InputError("--json needs standard output; give -o a file")
        client = _client(port)
        nodes = client.status()["nodes"]

        from edgefade.emulator.live.fetching import fetch, save

        got = fetch(nodes, content, via, client.ticket.token)
        if str(out) == "-":
            sys.stdout.buffer.write(got.data)
        else:
            save(got.data, out)
        if got.truncated:
            tell("warning: payload.max cut this content short", "yellow")
        if as_json:
            facts = {key: value for key, value in vars(got).items() if key != "data"}
            print_json({"content": content, "file": str(out), "size_bytes": len(got.data), **facts})
        else:
            way = f"via {got.via} ({got.served_by}) in {got.seconds * 1000:,.0f} ms"
            tell(f"Got {len(got.data):,} bytes {way}.")


def chaos(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="WORD", help="KIND TARGET [SECOND] [--KEY VALUE]..., or list, or heal [ID]."
        ),
    ] = None,
    one_way: Annotated[
        bool, typer.Option("--one-way", help="Hit only what TARGET sends over a link.")
    ] = False,
    port: Port = None,
    as_json: options.AsJson = False,
) -> None:
    """Inject, list or heal the faults of a live cluster.

    KIND is one of `edgefade list faults`. TARGET is a name, a glob or a list with commas;
    --pick N, --share 25% and --near NODE --within 500m narrow it. A link fault hits every
    link of TARGET, or those to SECOND.
    Each key that the kind has in a scenario is an option, as in:

    \b
      edgefade chaos crash edge-2 --for 10s
      edgefade chaos fade 'edge-*' 'edge-*' --snr 12dB
      edgefade chaos partition cloud
      edgefade chaos heal
    """
    with exit_codes(as_json):
        names, keys = split_words(words or [])
        if one_way:
            keys["one_way"] = True
        if not names:
            raise InputError("give a fault, as in `chaos crash edge-2`, or `list`, or `heal`")
        if names[0] == "list":
            if names[1:] or keys:
                raise InputError("`chaos list` takes only --port and --json")
            answer = _client(port).faults()
            shown, none = answer["faults"], "There are no faults."
        elif names[0] == "heal":
            if names[2:] or keys or not all(n.isdecimal() and len(n) < 10 for n in names[1:]):
                raise InputError("`chaos heal` takes at most one id, as `chaos list` shows it")
            answer = _client(port).heal(int(names[1]) if names[1:] else None)
            shown, none = answer["healed"], "There was nothing to heal."
        else:
            answer = _client(port).chaos(names[0], names[1:], keys)
            shown, none = [answer], ""
            for note in answer["notes"]:
                tell(f"warning: this fault {note}", "yellow")
        if as_json:
            print_json(answer)
        elif shown:
            _print_table(shown, FAULT_COLUMNS)
        else:
            _say(none)


def down(port: Port = None, as_json: options.AsJson = False) -> None:
    """Stop a live cluster, and wait until it is gone."""
    with exit_codes(as_json):
        answer = _client(port).down()
        if as_json:
            print_json(answer)
        else:
            results = f" Results: {answer['results']}" if answer["results"] else ""
            _say(f"The cluster on port {answer['port']} is down.{results}")


def split_words(words: list[str]) -> tuple[list[str], dict[str, Any]]:
    """Return the plain words, and the options. An option without a value is true."""
    names: list[str] = []
    keys: dict[str, Any] = {}
    waiting: str | None = None
    for word in words:
        if word.startswith("--"):
            key, equals, value = word[2:].partition("=")
            if key in keys:
                raise InputError(f"--{key} is given twice")
            keys[key], waiting = (value, None) if equals else (True, key)
        elif waiting is None:
            names.append(word)
        else:
            keys[waiting], waiting = word, None
    return names, keys


def _client(port: int | None) -> "Client":
    from edgefade.emulator.live.client import Client
    from edgefade.emulator.live.tickets import find

    return Client(find(port))


def _say(text: str) -> None:
    from edgefade.emulator.reports.terminal import plain

    print(plain(text).plain)


def _print_table(entries: list[dict[str, Any]], columns: tuple[str, ...]) -> None:
    rows = [list(columns), *(cells(entry, columns) for entry in entries)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        _say("  ".join(map(str.ljust, row, widths)).rstrip())
