"""Write the whole book as one PDF: ``python -m tools.pdf``."""

import shutil
import sys
from pathlib import Path

import typst

from ..contents import parts
from ..fingerprint import current_cache
from ..kernel import ROOT
from .link import NAME, link_pdf
from .manuscript import RESULTS, Manuscript
from .running import for_print
from .typeset import typeset

BUILD = ROOT / "_build"


def compose(contents: dict[str, list[Path]], folder: Path) -> typst.Compiler:
    """Run the pages' notebooks and write the Typst source, all within ``folder``."""
    cache, pictures = current_cache(folder / "executed"), folder / "pictures"
    shutil.rmtree(pictures, ignore_errors=True)
    pictures.mkdir(parents=True)
    notebooks = [p for pages in contents.values() for p in pages if p.suffix != ".md"]
    ran, manuscript = for_print(notebooks, cache), Manuscript(pictures)
    for caption, pages in contents.items():
        if RESULTS in pages:  # the lists come last of all
            manuscript.add_solutions()
        manuscript.add_part(caption or "Preface")
        for page in pages:
            manuscript.add_page(page, ran.get(page))
    return typeset(manuscript.text, folder)


def main() -> None:
    try:
        pdf, warnings = compose(parts(), BUILD / "pdf").compile_with_warnings()
    except typst.TypstError as error:
        sys.exit(f"Typst cannot set the book.\n{error.diagnostic}")
    except RuntimeError as error:
        sys.exit(str(error))
    if warnings:
        sys.exit("\n".join(warning.diagnostic for warning in warnings))
    assert isinstance(pdf, bytes)
    (BUILD / NAME).write_bytes(pdf)
    link_pdf(BUILD / "html")
    print(f"Open {(BUILD / NAME).as_uri()}")


if __name__ == "__main__":
    main()
