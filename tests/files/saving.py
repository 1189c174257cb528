"""Small files, as bytes."""

import io

import openpyxl

import panelcoint as pc


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return pc.read_panel(io.BytesIO(content), **options)


def long_text(cells):
    rows = [f'A,{2000 + t},"{cell}"' for t, cell in enumerate(cells)]
    return "\n".join(["country,year,v", *rows])


def workbook(rows, edit=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if edit:
        edit(book.active)
    book.save(held := io.BytesIO())
    return held.getvalue()


def stata(frame, **options):
    frame.to_stata(held := io.BytesIO(), write_index=False, **options)
    return held.getvalue()
