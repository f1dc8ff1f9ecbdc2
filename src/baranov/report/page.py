"""Writing the report: one HTML file that needs no network, and its figures."""

import base64
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from baranov.data.checks import Check, worst_first
from baranov.language import _, current_language
from baranov.report.blocks import Listing, Paragraph, Picture, Section
from baranov.report.style import STYLE, WIDTH
from baranov.version import __version__

DOTS_PER_INCH = 170


def write_report(
    folder: Path,
    title: str,
    checks: Sequence[Check],
    sections: Sequence[Section],
    settings: Mapping[str, str],
) -> None:
    """Write `report.html` and `figures/` into a folder."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("baranov.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    ordered = worst_first(checks)
    page = environment.get_template("report.html").render(
        _=_,
        language=current_language(),
        version=__version__,
        title=title,
        troubles=[check for check in ordered if check.status != "pass"],
        passes=[check for check in ordered if check.status == "pass"],
        sections=[
            (section.title, [_prepared(block, folder) for block in section.blocks])
            for section in sections
            if section.blocks
        ],
        settings=settings,
    )
    (folder / "report.html").write_text(page, encoding="utf-8", newline="\n")


def _prepared(block: Paragraph | Listing | Picture, folder: Path) -> tuple[str, Any, str]:
    """A block's kind, the block, and its image as text."""
    if not isinstance(block, Picture):
        return type(block).__name__, block, ""
    path = _free_path(folder / "figures", block.name)
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure = Figure((WIDTH, block.height), DOTS_PER_INCH, layout="constrained")
        canvas: Any = FigureCanvasAgg(figure)
        block.draw(figure)
        canvas.draw()  # savefig would draw it twice
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        image.save(path, dpi=(DOTS_PER_INCH, DOTS_PER_INCH), compress_level=3)
    return "Picture", block, base64.b64encode(path.read_bytes()).decode()


def _free_path(folder: Path, name: str) -> Path:
    """A path that no name can lead out of the folder, or onto another figure."""
    folder.mkdir(exist_ok=True)
    stem = re.sub(r"[^\w-]+", "_", name.lower()).strip("_")[:80] or "figure"
    path, number = folder / f"{stem}.png", 1
    while path.exists():
        number += 1
        path = folder / f"{stem}_{number}.png"
    return path
