"""A brief's HTML as a Word file, whose text, tables and styles can all be edited."""

import base64
import io
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import docx
from bs4 import BeautifulSoup
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

_PAGE_WIDTH, _PAGE_HEIGHT, _MARGIN = 210, 297, 22  # A4, in mm
_TEXT_WIDTH = _PAGE_WIDTH - 2 * _MARGIN
_STYLES = {"h1": "Title", "h2": "Heading 1", "h3": "Heading 2", "h4": "Heading 3"}
_LISTS = {"ul": "List Bullet", "ol": "List Number"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _flag(parent: Any, name: str, **attributes: str) -> None:
    parent.append(OxmlElement(name, {qn(f"w:{key}"): value for key, value in attributes.items()}))


def _blank(title: str) -> Any:
    """An empty A4 document with numbered pages."""
    made = docx.Document()
    about = made.core_properties
    about.title, about.author, about.comments, about.language = title[:255], "", "", "en-GB"
    about.created = about.modified = datetime.now(UTC)
    section = made.sections[0]
    section.page_width, section.page_height = Mm(_PAGE_WIDTH), Mm(_PAGE_HEIGHT)
    section.left_margin = section.right_margin = Mm(_MARGIN)
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _flag(footer._p, "w:fldSimple", instr="PAGE")
    styles: Any = made.styles
    styles["Normal"].font.name, styles["Normal"].font.size = "Arial", Pt(10)
    styles["Body Text"].paragraph_format.space_before = Pt(6)
    caption = styles["Caption"]
    caption.font.bold, caption.font.color.rgb = False, RGBColor(0x44, 0x44, 0x44)
    caption.paragraph_format.space_before, caption.paragraph_format.space_after = Pt(8), Pt(4)
    cell = styles.add_style("Table Text", styles["Normal"].type)
    cell.font.name, cell.font.size = "Arial", Pt(8.5)
    cell.paragraph_format.space_before = cell.paragraph_format.space_after = Pt(2)
    return made


def _fill(paragraph: Any, element: Any) -> Any:
    """Give a paragraph an element's text, with its bold and italic parts."""
    for text in element.find_all(string=True):
        around = {parent.name for parent in text.parents}
        run = paragraph.add_run(str(text) if "pre" in around else text.replace("\n", " "))
        run.bold = bool(around & {"strong", "th"}) or None
        run.italic = "em" in around or None
    return paragraph


def _figure(made: Any, figure: Any) -> None:
    paragraph = made.add_paragraph()
    layout = paragraph.paragraph_format
    layout.keep_with_next, layout.space_before, layout.space_after = True, Pt(12), 0
    picture = io.BytesIO(base64.b64decode(figure.img["src"].partition(",")[2]))
    shape = paragraph.add_run().add_picture(picture, width=Mm(_TEXT_WIDTH))
    shape._inline.docPr.set("descr", figure.img["alt"])
    if figure.figcaption:
        _fill(made.add_paragraph(style="Caption"), figure.figcaption)


def _table(made: Any, source: Any) -> None:
    if source.caption:
        caption = _fill(made.add_paragraph(style="Caption"), source.caption)
        caption.paragraph_format.keep_with_next = True
    rows = [row.select("th, td") for row in source.select("tr")]
    table = made.add_table(len(rows), len(rows[0]), "Light List Accent 1")
    table.autofit = False
    _flag(table.rows[0]._tr.get_or_add_trPr(), "w:tblHeader")
    columns = list(zip(*rows, strict=True))
    letters = [min(max(len(cell.text) for cell in cells), 28) + 5 for cells in columns]
    for column, cells, share in zip(table.columns, columns, letters, strict=True):
        column.width = Mm(_TEXT_WIDTH * share / sum(letters))
        for target, cell in zip(column.cells, cells, strict=True):
            target.width = column.width
            paragraph = _fill(target.paragraphs[0], cell)
            paragraph.style = "Table Text"
            paragraph.paragraph_format.keep_with_next = cell is not cells[-1]
            if cell.get("class") == ["number"]:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT


def write(page: str, file: Path) -> None:
    """Write what `document.render` gave as a .docx file."""
    soup: Any = BeautifulSoup(_NOT_IN_XML.sub("", page), "html.parser")
    made = _blank(soup.title.text)
    for element in soup.body.find_all(recursive=False):
        if element.name == "figure":
            _figure(made, element)
        elif table := element if element.name == "table" else element.table:
            _table(made, table)
        elif element.name in _LISTS:
            for item in element.find_all("li", recursive=False):
                _fill(made.add_paragraph(style=_LISTS[element.name]), item)
        else:
            usual = "Caption" if element.get("class") == ["run"] else "Body Text"
            _fill(made.add_paragraph(style=_STYLES.get(element.name, usual)), element)
    made.save(str(file))
