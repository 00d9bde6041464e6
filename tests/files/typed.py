"""Files as a person would save them, and what infosell says about them."""

import logging
from contextlib import contextmanager

import pytest

import infosell

MATCHING = "payoffs: [[1, 0], [0, 1]]\n"
ONE_TYPE = "types: [{prior: [0.5, 0.5]}]\n"


def save(folder, content, name="market.yaml"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(folder, content, name="market.yaml"):
    """The instance in the form that results embed."""
    return infosell.load(save(folder, content, name)).document


def mistakes(action, *arguments, **options):
    """The lines of the refusal, without the folders of the files that they name."""
    with pytest.raises(infosell.InputError) as refusal:
        action(*arguments, **options)
    lines = str(refusal.value).split("\n")
    return [line[line.rfind("/", 0, line.find(":")) + 1 :] for line in lines]


def assert_says(line, place, *words):
    assert line.startswith(f"{place}: "), line
    for word in words:
        assert word in line, line


@contextmanager
def notes():
    """The notes that the command would put on standard error."""
    said, handler, logger = [], logging.Handler(), logging.getLogger("infosell")
    handler.emit = lambda record: said.append(record.getMessage())
    logger.addHandler(handler)
    try:
        yield said
    finally:
        logger.removeHandler(handler)
