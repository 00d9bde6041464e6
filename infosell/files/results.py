"""Reads result files, and turns results back into plain data."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

from infosell.errors import InputError
from infosell.files.instances import Instance, build_instance
from infosell.files.result_schema import (
    FORMAT_VERSION,
    MechanismResult,
    MenuResult,
    Record,
    Result,
)
from infosell.files.tree import Document, read_document
from infosell.model.market import Oracle, Rivals

Source: TypeAlias = str | Path | Mapping[str, Any]

# A reader looks for the answer first, so the long parts come last.
LAST_KEYS = ("discretisation", "certificate", "data_files", "instance")
INSTANCE_KEYS = {"types", "payoffs", "costs", "oracle", "population"}


@dataclass(frozen=True, eq=False)
class Saved:
    """A result as it was read, with the instance that it is about. Nothing is checked yet."""

    document: Document
    record: MenuResult | MechanismResult
    instance: Instance


def read_result(
    source: Source | Result,
    instance: Source | Instance | None = None,
    *,
    oracle: Oracle | None = None,
    allow_command: bool = False,
) -> Saved:
    """`instance` takes the place of the embedded one."""
    if source == "-" == instance:
        raise InputError("the result and --instance cannot both come from standard input")
    document = read_document(as_data(source) if isinstance(source, Result) else source)
    record = document.validate(_kind(document))
    if not isinstance(instance, Instance):
        if instance is None and record.instance is None:
            raise InputError(
                f"{document.name}: there is no instance in this file; give one with --instance"
            )
        instance = build_instance(
            document.at("instance") if instance is None else read_document(instance),
            oracle=oracle,
            allow_command=allow_command,
            recorded=record.data_files,
            quiet=instance is None,
        )
    if isinstance(record, MechanismResult) != isinstance(instance.market, Rivals):
        problem = (
            "a mechanism needs an instance with `buyers`"
            if isinstance(record, MechanismResult)
            else "a menu is for one buyer, but the instance has `buyers`"
        )
        raise InputError(f"{document.name}: {problem}; check --instance")
    return Saved(document, record, instance)


def _kind(document: Document) -> type[MenuResult] | type[MechanismResult]:
    data = document.data
    if not isinstance(data, dict):
        raise InputError(document.mistake((), "a result is a mapping with `items`, not a list"))
    version = str(data.get("version"))
    if version.isdecimal() and float(version) > FORMAT_VERSION:
        message = f"this is version {version[:20]} of the format, and {FORMAT_VERSION} is the "
        raise InputError(document.mistake(("version",), message + "newest known; upgrade infosell"))
    if "priority_orders" in data or data.get("format") == "infosell/mechanism":
        return MechanismResult
    if "items" not in data and ("buyers" in data or INSTANCE_KEYS & data.keys()):
        raise InputError(
            f"{document.place()}: this is an instance, and a result belongs here; "
            "run `infosell solve` on it first"
        )
    return MenuResult


def as_data(value: Any) -> Any:
    """A result as JSON-ready data: the fields that were set, with fractions as text."""
    if isinstance(value, Record):
        keys = [key for key in vars(value) if key in value.model_fields_set]
        keys.sort(key=lambda key: key in LAST_KEYS and 1 + LAST_KEYS.index(key))
        return {key: as_data(getattr(value, key)) for key in keys}
    if isinstance(value, list | tuple):
        return [item if type(item) in (int, float) else as_data(item) for item in value]
    return str(value) if isinstance(value, Fraction) else value
