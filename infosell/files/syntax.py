"""YAML and JSON text as plain dicts, lists and strings, with the line of every entry.

Scalars stay text, so that `no`, `010` and `0.1` mean what the schema says they mean.
"""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from infosell.errors import InputError
from infosell.files.text import MAX_MISTAKES, printable, quote, refusal

# A result nests about ten levels deep.
MAX_DEPTH = 50
MAX_VALUES = 10_000_000
MAX_ALIASED_VALUES = 2_000_000

_SCALAR, _LIST, _MAPPING, _END, _ALIAS = range(5)
_NO_KEY, _MERGE = object(), object()
_JSON_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[\[\]{}\n]|[^\s,:\[\]{}"]+')
_TAB_INDENT = re.compile(r"^ *\t", re.MULTILINE)
# Text copied from a web page has no-break spaces where YAML needs plain ones.
_LAYOUT_SPACES = re.compile(r"^[ \xa0-]*+(?:\w+:\xa0)?", re.MULTILINE)
# Kind, value, anchor and line.
_Event = tuple[int, Any, str | None, int]


class Tree(NamedTuple):
    data: Any
    lines: dict[int, Any]  # by the id of each list or dict, the lines of its entries


@dataclass(slots=True)
class _Open:
    """A list or mapping whose end has not been read."""

    value: Any
    lines: Any
    line: int
    anchor: str | None
    values_before: int
    key: Any = _NO_KEY
    merged: list[Any] = field(default_factory=list)


class _Builder:
    """Makes a tree from events, without recursion."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.lines: dict[int, Any] = {}
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.repeats: list[str] = []
        self.values = self.aliased = 0

    def build(self, events: Iterable[_Event]) -> Tree:
        stack = [root := _Open([], [], 1, None, 0)]
        for kind, value, anchor, line in events:
            size = 1
            if kind == _END:
                done = stack.pop()
                value, anchor, line = self._close(done), done.anchor, done.line
                size = self.values - done.values_before
            elif kind == _ALIAS:
                value = self._recall(value, line)
            elif kind != _SCALAR:
                stack.append(self._open(kind, anchor, line, len(stack)))
                continue
            self.values += 1
            if anchor:
                self.anchors[anchor] = value, size
            self._add(stack[-1], value, line)
        found = [pair for pair in zip(root.value, root.lines, strict=True) if pair[0] is not None]
        if len(found) > 1:
            raise self._error(found[1][1], "a second document starts here; keep one to a file")
        if self.repeats:
            raise refusal(self.repeats)
        return Tree(found[0][0] if found else None, self.lines)

    def _error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.name}:{line}: {message}")

    def _open(self, kind: int, anchor: str | None, line: int, depth: int) -> _Open:
        if depth > MAX_DEPTH:
            raise self._error(line, f"the nesting is deeper than the limit of {MAX_DEPTH} levels")
        if kind == _LIST:
            return _Open([], [], line, anchor, self.values)
        return _Open({}, {}, line, anchor, self.values)

    def _close(self, done: _Open) -> Any:
        for source in done.merged:
            for key in [key for key in source if key not in done.value]:
                done.value[key], done.lines[key] = source[key], self.lines[id(source)][key]
        self.lines[id(done.value)] = done.lines
        return done.value

    def _recall(self, anchor: str, line: int) -> Any:
        if anchor not in self.anchors:
            raise self._error(
                line, f"{quote('*' + anchor)} names no finished anchor; if it is a label, quote it"
            )
        value, size = self.anchors[anchor]
        self.values += size
        self.aliased += size
        if self.aliased > MAX_ALIASED_VALUES:
            raise self._error(
                line, f"aliases expand to more than the limit of {MAX_ALIASED_VALUES:,} values"
            )
        return value

    def _add(self, parent: _Open, value: Any, line: int) -> None:
        if type(parent.value) is list:
            parent.value.append("<<" if value is _MERGE else value)
            parent.lines.append(line)
        elif parent.key is _NO_KEY:
            self._add_key(parent, value, line)
        elif parent.key is _MERGE:
            sources = value if isinstance(value, list) else [value]
            if not all(isinstance(source, dict) for source in sources):
                raise self._error(line, '"<<" merges mappings only, as in "<<: *anchor"')
            parent.merged += sources
            parent.key = _NO_KEY
        else:
            parent.value[parent.key] = "<<" if value is _MERGE else value
            parent.key = _NO_KEY

    def _add_key(self, parent: _Open, key: Any, line: int) -> None:
        if type(key) is not str and key is not _MERGE:
            if not (isinstance(key, list) and len(key) == 1 and isinstance(key[0], str)):
                raise self._error(line, "a key must be a word or a label; put it in quotes")
            key = f"[{key[0]}]"
        if key in parent.value and len(self.repeats) < MAX_MISTAKES:
            self.repeats.append(
                f"{self.name}:{line}: the key {quote(key)} is repeated from line "
                f"{parent.lines[key]}; keep one of them"
            )
        parent.key, parent.lines[key] = key, line


def check_size(text: str, name: str) -> None:
    """Refuse too many values before any is built. Each follows a comma or starts a line."""
    if len(text) > MAX_VALUES and max(text.count(","), text.count("\n")) > MAX_VALUES:
        raise InputError(f"{name}: the file holds more than the limit of {MAX_VALUES:,} values")


def load_json(text: str, name: str) -> Any:
    """The fast way, with no lines. Raises JSONDecodeError for text that is not JSON."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping = dict(pairs)
        if len(mapping) < len(pairs):
            raise KeyError
        return mapping

    try:
        holder = [
            json.loads(
                text,
                parse_float=str,
                parse_int=str,
                parse_constant=str,
                object_pairs_hook=unique,
                strict=False,
            )
        ]
        _spell_booleans(holder, 0)
    except (KeyError, RecursionError):
        return json_tree(text, name).data  # the slow way raises an error that has the line
    return holder[0]


def _spell_booleans(node: Any, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise RecursionError
    for key, value in node.items() if type(node) is dict else enumerate(node):
        if type(value) is bool:
            node[key] = "true" if value else "false"
        elif type(value) is not str and value is not None:
            _spell_booleans(value, depth + 1)


def json_tree(text: str, name: str) -> Tree:
    return _Builder(name).build(_json_events(text))


def _json_events(text: str) -> Iterator[_Event]:
    line, depth = 1, 0
    for found in _JSON_TOKEN.finditer(text):
        token = found[0]
        if token in ("[", "{"):
            depth += 1
            yield _LIST if token == "[" else _MAPPING, None, None, line
        elif token in ("]", "}"):
            yield _END, None, None, line
            if not (depth := depth - 1):
                return
        elif token != "\n":
            yield _SCALAR, json.loads(token, strict=False) if token[0] == '"' else token, None, line
        line += token.count("\n")


def yaml_tree(text: str, name: str) -> Tree:
    import yaml

    if "\xa0" in text:
        text = _LAYOUT_SPACES.sub(lambda found: found[0].replace("\xa0", " "), text)
    failures = []
    for reading in _readings(text):
        try:
            return _Builder(name).build(_yaml_events(reading))
        except yaml.YAMLError as error:
            failures.append(error)
    raise InputError(_yaml_mistake(failures[0], text, name))


def _readings(text: str) -> Iterator[str]:
    """The text, then its repairs: YAML forbids indenting with tabs, as many editors do."""
    yield text
    if _TAB_INDENT.search(text):
        for width in (2, 4, 8):
            yield "\n".join(_expand_indent(line, width) for line in text.split("\n"))


def _expand_indent(line: str, width: int) -> str:
    content = line.lstrip(" \t")
    return line[: len(line) - len(content)].expandtabs(width) + content


def _yaml_events(text: str) -> Iterator[_Event]:
    import yaml

    parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)(text.encode("utf-8", "replace"))
    starts = {yaml.SequenceStartEvent: _LIST, yaml.MappingStartEvent: _MAPPING}
    plain = {"": None, "<<": _MERGE}
    event: Any
    for event in iter(parser.get_event, None):
        kind = type(event)
        if kind is yaml.ScalarEvent:
            value = event.value if event.style else plain.get(event.value, event.value)
            if not value and event.tag:
                value = event.tag  # a label such as !urgent
            yield _SCALAR, value, event.anchor, event.start_mark.line + 1
        elif kind in starts:
            yield starts[kind], None, event.anchor, event.start_mark.line + 1
        elif kind is yaml.SequenceEndEvent or kind is yaml.MappingEndEvent:
            yield _END, None, None, 0
        elif kind is yaml.AliasEvent:
            yield _ALIAS, event.anchor, None, event.start_mark.line + 1


def _yaml_mistake(error: Any, text: str, name: str) -> str:
    if not hasattr(error, "problem_mark"):
        line = text.encode("utf-8", "replace").count(b"\n", 0, error.position) + 1
        return (
            f"{name}:{line}: YAML does not allow the control character here; "
            'remove it, or write it as an escape such as "\\x1b"'
        )
    lines = text.rstrip().split("\n")
    line = min(error.problem_mark.line + 1, len(lines))
    opened = error.context_mark.line + 1 if error.context_mark else line
    context = f" {error.context} from line {opened}" if opened < line else ""
    return (
        f"{name}:{line}: not valid YAML at {quote(lines[line - 1].strip())}: "
        f"{printable(error.problem)}{context}; check the brackets and the indentation, "
        "and quote labels that hold punctuation"
    )
