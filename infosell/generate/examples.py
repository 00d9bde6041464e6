"""The example instances, made self-contained so that they work from any folder or in a pipe."""

from pathlib import Path
from typing import Any

from infosell.errors import InputError
from infosell.files.dimacs import parse_dimacs
from infosell.files.fields import dump_amount
from infosell.files.graphs import parse_edge_list, sheet_network
from infosell.files.instances import Instance, read_instance
from infosell.files.text import listing, quote, read_text, suggestion
from infosell.files.tree import read_document
from infosell.generate.formulas import written


def example_names() -> list[str]:
    return sorted(path.stem for path in _folder().glob("*.yaml"))


def example(name: str) -> dict[str, Any]:
    """The example as a document, with the contents of its data files in place of their names."""
    instance = read_instance(_path(name), allow_command=True)  # reading starts no program
    document = dict(instance.document)
    if instance.data_files:
        document["oracle"] = _inlined(document["oracle"], instance)
    return document


def example_text(name: str) -> str | None:
    """The example as it was written, with its comments; None if it needs other files."""
    path = _path(name)
    return None if _names_a_file(read_document(path).data) else read_text(path)


def _folder() -> Path:
    """Inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return (
        package / "instances" if (package / "instances").is_dir() else package.parent / "instances"
    )


def _path(name: str) -> Path:
    names, stem = example_names(), Path(name).name.removesuffix(".yaml")
    if stem not in names:
        advice = suggestion(stem, names)
        guess = f"{advice} " if advice.startswith("did") else ""
        raise InputError(
            f"there is no example {quote(name)}; {guess}choose from {listing(names, len(names))}"
        )
    return _folder() / f"{stem}.yaml"


def _names_a_file(data: Any) -> bool:
    if isinstance(data, dict | list):
        return any(map(_names_a_file, data.values() if isinstance(data, dict) else data))
    return isinstance(data, str) and data.endswith((".csv", ".cnf", ".wcnf", ".py"))


def _inlined(oracle: dict[str, Any], instance: Instance) -> dict[str, Any]:
    texts = {file.path: read_text(file.found_at) for file in instance.data_files}
    if oracle["kind"] == "command":
        interpreter, script, *arguments = oracle["run"]
        return oracle | {"run": [interpreter, "-c", texts[script], *arguments]}
    if oracle["kind"] == "maxsat":
        formulas = [
            written(parse_dimacs(texts[source], source)) if isinstance(source, str) else source
            for source in oracle["formulas"]
        ]
        return oracle | {"formulas": formulas}
    states = instance.market.states
    sheet = parse_edge_list(texts[oracle["graph"]], oracle["graph"])
    network = sheet_network(sheet, states, len(states), directed=True)
    links = [
        {"from": network.nodes[a], "to": network.nodes[b], "times": list(map(dump_amount, times))}
        for a, b, times in zip(network.tails, network.heads, network.times, strict=True)
    ]
    return oracle | {"graph": links}
