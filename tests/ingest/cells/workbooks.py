"""Workbooks written part by part, as no spreadsheet program would write them."""

import struct
import zipfile

_ODS_TYPE = "application/vnd.oasis.opendocument.spreadsheet"
_PERCENT, _BUILT_IN_FORMATS = 9, 50
OWN_FORMAT = 23  # for mm:ss, under a number that Excel leaves free


def with_sheet_xml(path, change):
    """Rewrite a workbook's first sheet. ``change`` takes its XML and gives pieces of the new."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    xml = members.pop("xl/worksheets/sheet1.xml").decode()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
        with archive.open("xl/worksheets/sheet1.xml", "w") as sheet:
            for piece in change(xml):
                sheet.write(piece.encode())
    return path


def with_rows(path, rows):
    """Add rows, given as XML, to the end of a workbook's first sheet."""

    def extended(xml):
        before, end, after = xml.partition("</sheetData>")
        yield before
        yield from rows
        yield end + after

    return with_sheet_xml(path, extended)


def ods(path, *, rows=1, columns=1):
    """One cell, repeated."""
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", _ODS_TYPE)
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<table:table table:name="Data"><table:table-row table:number-rows-repeated="{rows}">'
            f'<table:table-cell table:number-columns-repeated="{columns}" office:value="1"'
            ' office:value-type="float"/></table:table-row></table:table>',
        )
    return path


def xlsb(path, rows, percent_column=None, struck_row=None, more=()):
    """The least that a binary workbook needs, and a chart sheet before its cells.

    ``rows`` maps a row's index to its values. A pair is a number and the number of its built-in
    format, and a single byte is the code of an error. ``more`` are records to put after the cells.
    """
    cells = []
    for row, values in rows.items():
        cells.append(record(0x00, struct.pack("<I", row) + bytes(13)))
        for column, typed in enumerate(values):
            usual = _PERCENT if column == percent_column else 0
            value, number_format = typed if isinstance(typed, tuple) else (typed, usual)
            place = struct.pack("<II", column, 2 * number_format + (row == struck_row))
            if isinstance(value, str):
                cells.append(record(0x06, place + _wide(value)))
            elif isinstance(value, bytes):
                cells.append(record(0x03, place + value))
            elif value is not None:
                cells.append(record(0x05, place + struct.pack("<d", value)))
    size = record(0x94, struct.pack("<4I", 0, 0, 0, 0))
    sheet = [record(0x81), size, record(0x91), *cells, *more, record(0x92), record(0x82)]
    entries = [
        record(0x9C, struct.pack("<II", 0, 1) + _wide(kind) + _wide(name))
        for kind, name in (("chartsheet", "Chart"), ("worksheet", "Data"))
    ]
    book = [record(0x83), record(0x8F), *entries, record(0x90), record(0x9D, bytes(26))]
    links = "".join(
        f'<Relationship Id="{kind}" Target="{kind}s/sheet1.bin" Type="http://'
        f'schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}"/>'
        for kind in ("chartsheet", "worksheet")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.bin", b"".join([*book, record(0x84)]))
        archive.writestr("xl/styles.bin", _xlsb_styles())
        archive.writestr("xl/chartsheets/sheet1.bin", record(0x81) + record(0x82))
        archive.writestr("xl/worksheets/sheet1.bin", b"".join(sheet))
        archive.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{links}</Relationships>")
    return path


def _xlsb_styles():
    """Each built-in number format, plain and then struck through."""
    fonts = [record(0x2B, struct.pack("<HH", 220, flags) + bytes(21)) for flags in (0, 8)]
    styles = [
        record(0x2F, struct.pack("<3H", 0, number_format, font) + bytes(10))
        for number_format in range(_BUILT_IN_FORMATS)
        for font in (0, 1)
    ]
    count = record(0x269, struct.pack("<I", len(styles)))
    own = record(0x2C, struct.pack("<H", OWN_FORMAT) + _wide("mm:ss"))
    return b"".join([own, *fonts, count, *styles, record(0x26A)])


def record(kind, body=b""):
    return _seven_bits(kind) + _seven_bits(len(body)) + body


def _seven_bits(number):
    return bytes([number]) if number < 128 else bytes([number % 128 + 128, number // 128])


def _wide(words):
    return struct.pack("<I", len(words)) + words.encode("utf-16-le")
