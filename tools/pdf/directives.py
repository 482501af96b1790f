"""Plain Markdown for the few Sphinx directives on the book's reference pages."""

import inspect
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np
from PIL import Image

TALLEST = 1.75  # a picture's height over its width, if it is to fit a page


def without_directives(page: Path, pictures: Path) -> str:
    """Pictures become Markdown's own, and autodoc becomes a summary of each name."""

    def picture(found: re.Match[str]) -> str:
        source, marks = page.parent / found["file"], []
        for number, piece in enumerate(_pieces(Image.open(source))):
            piece.save(path := pictures / f"{source.stem}-{number}.png")
            marks.append(f"![{found['alt']}](<{pictures.name}/{path.name}>)")
        return "::: picture\n" + "\n\n".join(marks) + "\n:::"

    text = re.sub(
        r"```\{image\} (?P<file>\S+)\n:alt: (?P<alt>.*)\n(?s:.*?)```",
        picture,
        page.read_text("utf-8"),
    )
    text = re.sub(r"\{download\}`([^<`]*?) *<[^>]*>`", r"\1", text)
    return re.sub(
        r"(?s)```\{eval-rst\}(.*?)```", lambda m: "\n\n".join(_entries(m[1])), text
    )


def _pieces(image: Image.Image) -> list[Image.Image]:
    """Cut a tall chart where it has least ink, so that it can run on overleaf."""
    width, height = image.size
    if height <= TALLEST * width:
        return [image]
    lightness = np.asarray(image.convert("L")).sum(axis=1)
    starts = range(width // 2, height - width // 2, width // 2)
    cuts = [row + int(lightness[row : row + width // 8].argmax()) for row in starts]
    return [image.crop((0, a, width, b)) for a, b in pairwise([0, *cuts, height])]


def _entries(directives: str) -> Iterator[str]:
    for kind, name in re.findall(r"\.\. auto(\w+):: (\S+)", directives):
        if kind != "module":
            yield from _summary(name, resolve_name(f"mclib:{name}"))
            continue
        module = resolve_name(name)
        yield f"From `{name}`. {_first_paragraph(module)}"
        for member in module.__all__:
            yield from _summary(member, getattr(module, member))


def _summary(name: str, thing: Any) -> Iterator[str]:
    if inspect.isclass(thing):
        methods = {
            f"{name}.{method}": function
            for method, function in inspect.getmembers(thing, inspect.isfunction)
            if method[0] != "_" and function.__module__.startswith("mclib")
        }
        summary = _first_paragraph(thing)
        has_arguments = "``" in summary or "Parameters\n" in (thing.__doc__ or "")
        call = _signature(thing) if has_arguments else ""
        yield f"`{name}{call}`\n: {summary}"
        for method, function in methods.items():
            if function.__doc__:
                yield from _summary(method, function)
    elif inspect.isfunction(thing):
        yield f"`{name}{_signature(thing)}`\n: {_first_paragraph(thing)}"


def _signature(thing: Any) -> inspect.Signature:
    parameters = inspect.signature(thing).parameters.values()
    public = [p for p in parameters if p.name != "self" and p.name[0] != "_"]
    return inspect.Signature([p.replace(annotation=p.empty) for p in public])


def _first_paragraph(thing: Any) -> str:
    return " ".join((inspect.getdoc(thing) or "").partition("\n\n")[0].split())
