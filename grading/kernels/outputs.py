"""Keep the part of a kernel's output that is harmless: plain text and pictures."""

import re
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_output

from .. import limits
from ..text import encodable

BASE64 = re.compile(r"[A-Za-z0-9+/]+={0,2}")

_TERMINAL_COLOURS = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f]")
# The course's show() puts a description below each figure. It is dropped here, because
# the picture's alt text says the same.
_FIGURE_DESCRIPTION = '<details class="description"'
# The kernel has already cut long text, and added a short notice that must be kept.
_MAX_TEXT_LENGTH = limits.MAX_CHARACTERS_PER_CELL + 100


class OutputCollector:
    """Turn a kernel's messages into outputs, up to a limit for the whole notebook."""

    def __init__(self) -> None:
        self._characters_left = limits.MAX_OUTPUT_PER_NOTEBOOK

    def outputs(self, messages: list[dict[str, Any]]) -> list[NotebookNode]:
        """The outputs of one cell. Consecutive text on one stream is joined."""
        kept: list[NotebookNode] = []
        for message in messages:
            output = _safe_output(message["msg_type"], message["content"])
            if output is None or len(str(output)) > self._characters_left:
                continue
            self._characters_left -= len(str(output))
            is_stream = output.output_type == "stream"
            if is_stream and kept and kept[-1].get("name") == output.name:
                kept[-1].text += output.text
            elif len(kept) < limits.MAX_OUTPUTS_PER_CELL:
                kept.append(output)
        return kept


def error_output(name: str, message: str) -> NotebookNode:
    """An error output that has a message in place of its traceback."""
    text = _plain_text(message)
    return new_output("error", ename=name, evalue=text, traceback=[text])


def _safe_output(kind: str, content: dict[str, Any]) -> NotebookNode | None:
    """The output for one message, or None if the message has nothing to show."""
    if kind == "stream":
        name = "stderr" if content.get("name") == "stderr" else "stdout"
        return new_output(kind, name=name, text=_plain_text(content.get("text")))
    if kind == "error":
        name = _plain_text(content.get("ename"))
        message = _plain_text(content.get("evalue"))[: limits.MAX_ERROR_CHARACTERS]
        return error_output(name, f"{name}: {message}")
    data = content.get("data")
    if kind not in ("display_data", "execute_result") or not isinstance(data, dict):
        return None
    if str(data.get("text/html")).startswith(_FIGURE_DESCRIPTION):
        return None
    kept = {"text/plain": _plain_text(data.get("text/plain", "[Not shown]"))}
    for mime in ("image/png", "image/jpeg"):
        picture = "".join(str(data.get(mime, "")).split())
        if BASE64.fullmatch(picture):
            kept[mime] = picture
    # This is never an execute_result, because nbgrader would read that as a mark.
    return new_output("display_data", data=kept)


def _plain_text(text: object) -> str:
    """Shorten a text, and remove its colour codes and control characters."""
    start = encodable(str(text)[:_MAX_TEXT_LENGTH])
    return _CONTROL_CHARACTERS.sub("", _TERMINAL_COLOURS.sub("", start))
