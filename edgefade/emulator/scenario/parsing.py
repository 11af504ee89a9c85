"""YAML and JSON text to a tree that knows its lines.

PyYAML only parses. Values are built here from its events, because its loaders read `no` as false,
`007` as 7 and `1e3` as text, let a repeated key win silently and expand aliases without limit.
"""

import json
import math
import re
from pathlib import Path
from typing import Any

import yaml

from edgefade.emulator.scenario.tree import MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY, Node
from edgefade.workloads.errors import InputError, KeyPath

_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_TEXT_TAG = "tag:yaml.org,2002:str"
_WORDS: dict[str, bool | None] = {"": None, "~": None} | {
    spelling: value
    for word, value in {"null": None, "true": True, "false": False}.items()
    for spelling in (word, word.title(), word.upper())
}
_INTEGER = re.compile(r"[+-]?(0|[1-9][0-9]{0,99})")
_FLOAT = re.compile(r"[+-]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)(?P<exponent>[eE][+-]?[0-9]+)?")
_LEADING_TABS = re.compile(r"^\t+", re.MULTILINE)
_LAYOUT_SPACES = re.compile(r"^[ \xa0-]+|[:,][ \xa0]+", re.MULTILINE)
_SPACE_INDENT = re.compile(r"^ [ \t]*[^#\s]", re.MULTILINE)
_JSON_ESCAPE = re.compile(r"\\ud[89ab]..\\ud[c-f]..|\\.", re.IGNORECASE)


def parse_file(text: str, file: Path) -> Node:
    if text.startswith("```"):
        raise InputError("remove the ``` lines that were copied with the text", file=file, line=1)
    # Text copied from a web page has no-break spaces in its indents and after its colons.
    text = _LAYOUT_SPACES.sub(lambda spaces: spaces[0].replace("\xa0", " "), text)
    if file.suffix.lower() == ".json" and text.strip():
        text = _json_as_yaml(text, file)
    elif not _SPACE_INDENT.search(text):
        # YAML forbids indenting with tabs, but a file that uses nothing else has one meaning.
        text = _LEADING_TABS.sub(lambda tabs: "  " * len(tabs[0]), text)
    return parse_yaml(text, file)


def parse_yaml(text: str, source: Path | str) -> Node:
    """Parse one document. Lines are kept only when the source is a file."""
    builder = _Builder(text, source)
    try:
        return builder.document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        cause = f"not valid YAML: {error.problem}"
        if error.context_mark is not None and error.context_mark.line != line:
            cause += f", {error.context} that starts on line {error.context_mark.line + 1}"
        if re.match(r" *\t", "".join(text.split("\n")[line : line + 1])):
            cause = "this line is indented with a tab and others with spaces; use spaces"
        elif "alias" in (error.context or ""):
            cause += "; put quotes around a value that starts with *"
        raise builder.error(cause, line + 1) from None
    except (yaml.YAMLError, UnicodeError):
        found = yaml.reader.Reader.NON_PRINTABLE.search(text)
        cause = f"the character {found[0]!r} is not allowed" if found else "not valid YAML"
        raise builder.error(cause, text.count("\n", 0, found.start() if found else 0) + 1) from None


def _json_as_yaml(text: str, file: Path) -> str:
    """Check the JSON, then respell what YAML lacks: tabs, and escaped surrogate pairs."""
    try:
        json.loads(text, parse_int=str)
    except json.JSONDecodeError as error:
        cause = f"not valid JSON at column {error.colno}: {error.msg}"
        if text.startswith(("//", "/*", "#"), error.pos):
            cause = "JSON has no comments; remove this one, or write the scenario as YAML"
        elif text.startswith(("]", "}"), error.pos) and text[: error.pos].rstrip().endswith(","):
            cause = "JSON allows no comma before a closing bracket"
        raise InputError(cause, file=file, line=error.lineno) from None
    except RecursionError:
        raise InputError(TOO_DEEP, file=file) from None
    return _JSON_ESCAPE.sub(
        lambda escape: json.loads(f'"{escape[0]}"') if len(escape[0]) > 2 else escape[0],
        text.replace("\t", " "),
    )


def _plain_scalar(text: str) -> object:
    if text in _WORDS:
        return _WORDS[text]
    if _INTEGER.fullmatch(text):
        return int(text)
    found = _FLOAT.fullmatch(text)
    if found is None or not math.isfinite(number := float(text)):
        return text
    # So that `requests: 1e6` is a count.
    whole = found["exponent"] and number.is_integer() and abs(number) <= 2**53
    return int(number) if whole else number


class _Builder:
    def __init__(self, text: str, source: Path | str) -> None:
        self._events = yaml.parse(text, Loader=_PARSER)
        self._source = source
        self._has_lines = isinstance(source, Path)
        self._count = 0
        self._deepest = 0
        self._anchors: dict[str, tuple[Node, int, int]] = {}
        """Each anchor's node, with the count of values and the levels that it expands to."""

    def error(self, cause: str, line: int | None, key: KeyPath = ()) -> InputError:
        return InputError(cause, file=self._source, line=line if self._has_lines else None, key=key)

    def document(self) -> Node:
        root = Node(None, self._source)
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                node = self._node(event, ())
                if root.value is None:
                    root = node
                elif node.value is not None:
                    raise self.error("a second document starts here; keep one", node.line)
        return root

    def _line(self, event: Any) -> int | None:
        return event.start_mark.line + 1 if self._has_lines else None

    def _grow(self, count: int, depth: int, line: int | None) -> None:
        self._count += count
        self._deepest = max(self._deepest, depth)
        if depth > MAX_DEPTH or self._count > MAX_VALUES:
            raise self.error(TOO_DEEP if depth > MAX_DEPTH else TOO_MANY, line)

    def _node(self, event: Any, key: KeyPath) -> Node:
        line = self._line(event)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                cause = f"no anchor &{event.anchor} ends before here; quote text that starts with *"
                raise self.error(cause, line, key)
            node, count, levels = self._anchors[event.anchor]
            self._grow(count, len(key) + levels, line)
            return Node(node.value, self._source, line)
        if event.tag not in (None, _TEXT_TAG):
            raise self.error(f"the tag {event.tag} is not supported", line, key)
        count_before, deepest_before, self._deepest = self._count, self._deepest, 0
        self._grow(1, len(key), line)
        node = Node(self._value(event, key), self._source, line)
        if event.anchor:
            self._anchors[event.anchor] = node, self._count - count_before, self._deepest - len(key)
        self._deepest = max(self._deepest, deepest_before)
        return node

    def _value(self, event: Any, key: KeyPath) -> object:
        if isinstance(event, yaml.ScalarEvent):
            return event.value if event.style or event.tag else _plain_scalar(event.value)
        if isinstance(event, yaml.MappingStartEvent):
            return self._mapping(key)
        items: list[Node] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._node(event, (*key, len(items))))
        return items

    def _mapping(self, key: KeyPath) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            line = self._line(event)
            if not isinstance(event, yaml.ScalarEvent):
                raise self.error("a key must be plain text", line, key)
            name = event.value
            if name in entries:
                first = f"; it is also on line {entries[name].line}" if self._has_lines else ""
                raise self.error(f"this key is given twice{first}", line, (*key, name))
            value = self._node(next(self._events), (*key, name)).value
            entries[name] = Node(value, self._source, line)
        if (merge := entries.pop("<<", None)) is not None:
            for base in merge.value if isinstance(merge.value, list) else [merge]:
                if not isinstance(base.value, dict):
                    raise self.error("<< takes a mapping or a list of them", merge.line, key)
                for name, inherited in base.value.items():
                    entries.setdefault(name, inherited)
        return entries
