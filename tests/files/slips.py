"""Sound files with a few random slips in them."""

from hypothesis import strategies as st

SLIPS = [
    "",
    "\n",
    " ",
    "\t",
    ";",
    ",",
    '"',
    "-",
    "0",
    ".",
    "e999",
    "9" * 30,
    "nan",
    "1/0",
    "%",
    "٣",
]


@st.composite
def damaged(draw, text, words=()):
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(text)))
        slip = draw(st.sampled_from([*SLIPS, *words]) | st.text(max_size=3))
        text = text[:start] + slip + text[start + draw(st.sampled_from([0, 0, 1, 3, 20])) :]
    return text
