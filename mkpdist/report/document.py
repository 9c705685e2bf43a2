"""What a written report holds, whatever its format."""

from dataclasses import dataclass

from mkpdist.report.table import Table


@dataclass(frozen=True)
class Plot:
    """`name` is the stem of its files in plots/."""

    name: str
    title: str
    caption: str
    svg: bytes
    pdf: bytes


@dataclass(frozen=True)
class Document:
    title: str
    overview: str
    warnings: list[str]
    tables: list[Table]
    plots: list[Plot]
