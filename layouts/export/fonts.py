"""Fonts that can be embedded, for whatever letters a figure's labels hold."""

from functools import cache
from typing import Any

from matplotlib import font_manager

from layouts.figures.style import Figure

_USUAL = "DejaVu Sans"  # which comes with Matplotlib


def with_fonts(figure: Figure) -> tuple[Figure, list[str]]:
    """The fonts that it needs. A letter that no installed one has is written as its number."""
    needed = {_USUAL: None}

    def letter(sign: str) -> str:
        if font := _font_with(sign):
            needed[font] = None
        return sign if font else f"(U+{ord(sign):04X})"

    def writable(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: writable(entry) for key, entry in value.items() if key != "hovertext"}
        if isinstance(value, list | tuple):
            return list(map(writable, value))
        is_plain = not isinstance(value, str) or value.isascii()
        return value if is_plain else "".join(map(letter, value))

    return writable(figure), list(needed)


@cache
def _font_with(letter: str) -> str | None:
    for name in [_USUAL, *_installed()]:
        file = font_manager.findfont(font_manager.FontProperties(family=[name]))
        if file.lower().endswith(".ttf") and font_manager.get_font(file).get_char_index(
            ord(letter)
        ):
            return name
    return None


@cache
def _installed() -> list[str]:
    """TrueType ones. Matplotlib's others hold signs for formulas under the codes of letters."""
    fonts = font_manager.fontManager.ttflist
    usable = (font for font in fonts if "mpl-data" not in font.fname and font.weight == 400)
    return sorted({font.name for font in usable if "Color" not in font.name})
