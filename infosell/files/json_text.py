"""JSON text: read the fast way first, and again with its lines only if one is asked for."""

import json
import re
from collections.abc import Iterator
from typing import Any

from infosell.files.syntax import END, LIST, MAPPING, MAX_DEPTH, SCALAR, Builder, Event, Tree

_JSON_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[\[\]{}\n]|[^\s,:\[\]{}"]+')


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
        if "true" in text or "false" in text:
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
    return Builder(name).build(_json_events(text))


def _json_events(text: str) -> Iterator[Event]:
    line, depth = 1, 0
    for found in _JSON_TOKEN.finditer(text):
        token = found[0]
        if token in ("[", "{"):
            depth += 1
            yield LIST if token == "[" else MAPPING, None, None, line
        elif token in ("]", "}"):
            yield END, None, None, line
            if not (depth := depth - 1):
                return
        elif token != "\n":
            yield SCALAR, json.loads(token, strict=False) if token[0] == '"' else token, None, line
        line += token.count("\n")


def json_mistake(error: json.JSONDecodeError, name: str) -> str:
    if error.msg == "Extra data" and error.doc[error.pos] == "{":
        return (
            f"{name}:{error.lineno}: a second document starts here; keep one to a file, "
            "or give JSON Lines to `infosell batch`"
        )
    cut_short = not error.doc[error.pos :].strip() or error.msg.startswith("Unterminated")
    problem = "the file ends too soon" if cut_short else error.msg[0].lower() + error.msg[1:]
    return (
        f"{name}:{error.lineno}: not valid JSON at column {error.colno}: {problem}; "
        "check the commas, quotes and brackets"
    )
