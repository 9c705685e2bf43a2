"""The manual's examples, run as a reader would: page by page, in order, each page in an empty folder.

A fenced block with `title="FILE"` is written to that file. Of the others, those marked `sh` or `python` are run, and a
`text` block straight after one of those is what it must print, times apart. Mark what must not be run as `console`,
and what needs Slurm as `shell`, which tests/testbed/test_tutorial.py runs.
"""

import os
import re
import runpy
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "results/README.md",
    *sorted((ROOT / "docs").rglob("*.md")),
]
INTERPRETERS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
SHOWN_ONLY = {"console", "text", "yaml", "csv", "json", "toml", "bibtex", "mermaid", "math"}
PATIENCE_SECONDS = 600  # a first compile on a busy machine; only a broken example waits this long


class Block(NamedTuple):
    line: int
    language: str
    title: str | None
    text: str
    output: str | None


def tokens_of(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def blocks_of(page):
    tokens = tokens_of(page)
    for token, following in zip(tokens, [*tokens[1:], None], strict=True):
        if token.type == "fence":
            title = re.search(r'title="([^"]+)"', token.info)
            output = following.content if following and following.info == "text" else None
            yield Block(token.map[0] + 1, token.info.partition(" ")[0], title and title[1], token.content, output)


def without_times(text):
    return re.sub(r"[\d.]+ m?s\b", "TIME", " ".join(text.split()))


def run_examples(page, folder, interpreters=INTERPRETERS):
    """Returns the lines of the examples that could not run, for want of a public file or of what one of those makes."""
    data = os.environ.get("MKPDIST_DATA")
    environment = os.environ | {
        "PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]]),
        "MKPDIST_DATA": str(Path(data).resolve()) if data else "",
        "MKPDIST_MIRROR": "http://127.0.0.1:9",  # a missing public file must fail, not be downloaded
    }
    left_out = []
    for block in blocks_of(page):
        place = f"{page.name}, line {block.line}"
        if block.title:
            (folder / block.title).parent.mkdir(parents=True, exist_ok=True)
            (folder / block.title).write_text(block.text, encoding="utf-8")
        elif block.language in interpreters:
            done = subprocess.run(
                [*interpreters[block.language], block.text],
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                timeout=PATIENCE_SECONDS,
            )
            if done.returncode and not data and (left_out or "could not download" in done.stderr):
                left_out.append(block.line)
                continue
            assert done.returncode == 0, f"{place} failed:\n{block.text}\n{done.stdout}\n{done.stderr}"
            assert without_times(block.output or "") in without_times(done.stdout), f"{place} printed:\n{done.stdout}"
    return left_out


def has_examples(page):
    return any(block.language in INTERPRETERS and not block.title for block in blocks_of(page))


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=name_of)
def test_examples_work(page, tmp_path):
    if left_out := run_examples(page, tmp_path):
        pytest.skip(f"the examples on lines {left_out} need the public files in MKPDIST_DATA; the others work")


def test_without_the_public_files_the_other_examples_still_run(tmp_path, monkeypatch):
    monkeypatch.delenv("MKPDIST_DATA", raising=False)
    page = tmp_path / "page.md"
    page.write_text("```sh\necho could not download >&2; false\n```\n\n```sh\ntouch ran\n```\n")
    assert run_examples(page, tmp_path) == [1]
    assert (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("example", "complaint"),
    [
        ("```sh\nfalse\ntrue\n```", "line 5 failed"),
        ("```sh\nfalse | cat\n```", "line 5 failed"),
        ("- In a list:\n\n  ```python\n  assert open('a.txt').read() == 'two'\n  ```", "line 7 failed"),
        ("```sh\ncat a.txt\n```\n\n```text\ntwo\n```", "line 5 printed:\n *one"),
    ],
)
def test_a_wrong_example_is_noticed(example, complaint, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f'```text title="a.txt"\none\n```\n\n{example}\n')
    with pytest.raises(AssertionError, match=complaint):
        run_examples(page, tmp_path)


def test_every_block_says_whether_it_is_run():
    """An example marked `bash` or `py` would silently go untested."""
    known = {*INTERPRETERS, *SHOWN_ONLY, "shell"}
    unknown = [(name_of(page), it.line) for page in PAGES for it in blocks_of(page) if it.language not in known]
    assert not unknown


def links_of(page):
    inline = [child for token in tokens_of(page) for child in token.children or ()]
    targets = [token.attrs.get("href") or token.attrs.get("src") for token in inline if token.attrs]
    return [unquote(target) for target in targets if "://" not in target]


def anchors_of(page):
    tokens = tokens_of(page)
    headings = [tokens[at + 1].content for at, token in enumerate(tokens) if token.type == "heading_open"]
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for link in links_of(page):
            file, _, anchor = link.partition("#")
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors_of(target)):
                broken.append((name_of(page), link))
    assert not broken


def test_the_reference_is_that_of_the_code():
    pages = runpy.run_path(str(ROOT / "docs/tools/write_reference.py"))["pages"]()
    stale = [path.name for path, text in pages.items() if path.read_text(encoding="utf-8") != text]
    assert not stale, "run `make docs`"
