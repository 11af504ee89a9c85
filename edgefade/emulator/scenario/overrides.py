"""Changes to a scenario from the command line: `--set a.b=value`."""

import re
from dataclasses import dataclass

from edgefade.emulator.scenario.parsing import parse_yaml
from edgefade.emulator.scenario.tree import MAX_DEPTH, TOO_DEEP, Node
from edgefade.emulator.settings import Flag
from edgefade.workloads.errors import InputError, KeyPath

_INDEX = re.compile(r"[0-9]{1,9}")


@dataclass(frozen=True)
class Override:
    label: str
    key: tuple[str, ...]
    value: Node
    """A null removes the key."""

    @classmethod
    def parse(cls, text: str) -> "Override":
        typed = text.as_typed() if isinstance(text, Flag) else f"--set {text}"
        label = typed if len(typed) <= 86 else f"{typed[:83]}..."
        path, _, written = (part.strip() for part in text.partition("="))
        key = tuple(re.sub(r"\[([0-9]+)\]", r".\1", path).split("."))
        if not written or not all(key):
            cause = "expected KEY=VALUE, as in workload.rate=200/s; KEY=null removes a key"
            raise InputError(cause, file=label)
        if len(key) > MAX_DEPTH:
            raise InputError(TOO_DEEP, file=label)
        # On a command line these begin a pattern or a name, never an alias or a comment.
        is_text = written.startswith(("*", "#"))
        return cls(label, key, Node(written, label) if is_text else parse_yaml(written, label))

    def applied_to(self, root: Node) -> Node:
        """Return the changed tree, or `root` itself if there was nothing to remove."""
        return self._changed(root, ())

    def _changed(self, node: Node, at: KeyPath) -> Node:
        if len(at) == len(self.key):
            return self.value
        removing = self.value.value is None
        name = self.key[len(at)]
        parent = self._as_container(node, at)
        part = self._index(parent, at) if isinstance(parent.value, list) else name
        child = parent.child(part)
        if removing and child is None:
            return node
        changed = self._changed(child or Node(None), (*at, part))
        if changed is child:
            return node
        children = parent.value.copy()
        if removing and changed is self.value:
            del children[part]
        elif isinstance(children, list) and child is None:
            children.append(changed)
        else:
            children[part] = changed
        return Node(children, parent.source, parent.line)

    def _as_container(self, node: Node, at: KeyPath) -> Node:
        if isinstance(node.value, dict | list):
            return node
        if at == ("policy",) and isinstance(node.value, str):
            return Node({"name": node}, node.source, node.line)
        return Node([] if _INDEX.fullmatch(self.key[len(at)]) else {}, self.label)

    def _index(self, parent: Node, at: KeyPath) -> int:
        """One past the end is allowed: it adds an item."""
        name, length = self.key[len(at)], len(parent.value)
        last = length - 1 if self.value.value is None else length
        if not _INDEX.fullmatch(name) or int(name) > last:
            cause = f"{name!r} is not a position in this list of {length}; positions count from 0"
            raise InputError(cause, file=self.label, key=at)
        return int(name)
