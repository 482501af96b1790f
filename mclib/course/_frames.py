"""Turn an explorer's drawing function into pictures, fast enough to follow a slider."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.transforms import IdentityTransform

from ._figures import picture_metadata, to_png
from ._setup import quiet


class Frames:
    """Call it with the arguments of ``draw`` to get a PNG.

    To place axes and their labels, Matplotlib measures every tick label several times,
    which takes as long as all the rest. So a frame with the same ticks, labels and
    legends as the first one is given the first one's margins.
    """

    metadata: dict[str, dict[str, Any]]

    def __init__(self, draw: Callable[..., Any], alt: str) -> None:
        self.draw, self.alt = draw, alt
        self._first: _Margins | None = None

    def __call__(self, arguments: dict[str, Any]) -> bytes:
        with _collector_paused():  # until the figure is closed and out of reach
            return self._picture(arguments)

    def _picture(self, arguments: dict[str, Any]) -> bytes:
        before = set(plt.get_fignums())
        try:
            with plt.ioff(), quiet():
                plt.figure()  # for a function that draws straight onto pyplot
                self.draw(**arguments)
            figure = plt.gcf()
            if figure.number in before or not figure.axes:
                raise ValueError(
                    "draw must leave a figure open. Do not call show in it."
                )
            return self._render(figure)
        finally:
            for number in set(plt.get_fignums()) - before:
                plt.close(number)

    def _render(self, figure: Figure) -> bytes:
        outline = _outline(figure)
        if self._first is None:
            self.metadata, png = picture_metadata(figure, self.alt), to_png(figure)
            self._first = _Margins(figure, outline)
            return png
        if outline and outline == self._first.outline:
            self._first.impose(figure)
        return to_png(figure)


class _Margins:
    """Where a rendered figure has its axes and their labels."""

    def __init__(self, figure: Figure, outline: list[Any]) -> None:
        self.outline = outline
        self.boxes = [ax.get_position(original=True) for ax in figure.axes]
        labels = [axis.label for axis in _each_axis(figure)]
        self.pixels = [t.get_transform().transform(t.get_position()) for t in labels]

    def impose(self, figure: Figure) -> None:
        figure.set_layout_engine("none")
        for ax, box in zip(figure.axes, self.boxes, strict=True):
            ax.set_position(box)
        for axis, (x, y) in zip(_each_axis(figure), self.pixels, strict=True):
            axis.set_label_coords(x, y, transform=IdentityTransform())


def _each_axis(figure: Figure) -> list[Axis]:
    return [axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)]


def _outline(figure: Figure) -> list[Any]:
    """What the margins depend on. Empty if the layout moves more than plain axes."""
    plain = all(type(ax) is Axes and ax.get_subplotspec() for ax in figure.axes)
    automatic = isinstance(figure.get_layout_engine(), ConstrainedLayoutEngine)
    if not (plain and automatic) or figure.texts or figure.subfigs:
        return []
    legends = [*figure.legends, *(ax.get_legend() for ax in figure.axes)]
    return [
        figure.get_size_inches().tolist(),
        [_surroundings(ax) for ax in figure.axes],
        [[t.get_text() for t in legend.get_texts()] for legend in legends if legend],
        [_wording(axis) for axis in _each_axis(figure)],
    ]


def _surroundings(ax: Axes) -> tuple[Any, ...]:
    """A title counts by its height alone, and a note only if it may stick out."""
    titles = ax.get_title("left"), ax.get_title("center"), ax.get_title("right")
    notes = [repr(text) for text in ax.texts if not _within(text, ax)]
    heights = [len(title.splitlines()) for title in titles]
    return repr(ax.get_subplotspec()), ax.get_aspect(), heights, notes


def _within(text: Text, ax: Axes) -> bool:
    corners = text.get_window_extent().get_points()
    return ax.bbox.count_contains(corners) == len(corners)


def _wording(axis: Axis) -> tuple[Any, ...]:
    ticks = axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))
    return *axis.get_view_interval(), axis.get_label_text(), ticks


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Let a figure's many objects die young, when they are cheap to collect.

    Otherwise they count as long-lived, and every few frames the collector stalls the
    slider to search the whole of the notebook's memory.
    """
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()
