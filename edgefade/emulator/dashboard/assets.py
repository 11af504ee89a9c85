"""The page's own files. They hold nothing of a run, so they need no token."""

from importlib.resources import files

from edgefade.emulator.metrics.http import Page

_CONTENT_TYPES = {
    "html": "text/html",
    "css": "text/css",
    "js": "text/javascript",
    "svg": "image/svg+xml",
    "LICENSE": "text/plain",
}


def assets() -> dict[str, Page]:
    """Return each file by its path on the port."""
    pages = {}
    for file in (files(__package__) / "static").iterdir():
        if content_type := _CONTENT_TYPES.get(file.name.rpartition(".")[2]):
            path = "/" if file.name == "index.html" else f"/static/{file.name}"
            pages[path] = Page(f"{content_type}; charset=utf-8", file.read_bytes())
    return pages
