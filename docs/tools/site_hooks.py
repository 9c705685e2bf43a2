"""Puts results/ and examples/ on the site too, so that links to them work there as they do in plain Markdown."""

import posixpath
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[2]
BESIDE_THE_MANUAL = ("results", "examples")


def on_files(files: Files, config: Any) -> Files:
    for folder in BESIDE_THE_MANUAL:
        for path in sorted((ROOT / folder).rglob("*")):
            name = path.relative_to(ROOT).as_posix()
            if path.is_file() and not name.startswith("results/local/") and "__pycache__" not in name:
                files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """On the site, the pages of docs/ stand beside those folders rather than in one of their own."""
    on_site = posixpath.dirname(page.file.src_uri)
    in_repository = on_site if on_site.startswith(BESIDE_THE_MANUAL) else f"docs/{on_site}"

    def moved(link: re.Match[str]) -> str:
        target = posixpath.normpath(f"{in_repository}/{link[0]}").removeprefix("docs/")
        return posixpath.relpath(target, on_site or ".")

    return re.sub(r"(?<=\]\()\.\./[^)#]+", moved, markdown)
