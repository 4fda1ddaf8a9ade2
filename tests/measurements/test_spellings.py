"""One table, as people really save it."""

import io
import zipfile

import openpyxl
import pandas as pd
import pytest

from scheduler import read_measurements

CLEAN = "user,x (m),y (m),snr_db\nZoë,1200.5,-30.25,12.5\nRené,-410.75,220,-3.25\n007,3,4,0.125\n"
EXPECTED = {
    "user": ["Zoë", "René", "007"],
    "snr_db": [12.5, -3.25, 0.125],
    "x": [1200.5, -410.75, 3],
    "y": [-30.25, 220, 4],
}
TABS, EUROPEAN = CLEAN.replace(",", "\t"), CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.partition("\n")[2]


def workbook(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


ROWS = [
    ["user", "X [m]", "Y [m]", "Snr Db"],
    *zip(*(EXPECTED[k] for k in ("user", "x", "y", "snr_db")), strict=True),
]
VARIANTS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": TABS,
    "tabs and words": TABS.replace("snr_db", "Snr Db"),
    "spaces": "% " + CLEAN.replace(",", "   "),
    "decimal commas": EUROPEAN,
    "thousands": "sep=;\n" + EUROPEAN.replace("1200", "1.200"),
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "title": "Drive test: SNR, by user\nExported 2024-03-01\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "blank columns": "," + CLEAN.replace(",", ",,").replace("\n", ",\n,"),
    "trailing separators": "user,x (m),y (m),snr_db\n" + BODY.replace("\n", ",\n"),
    "padding": CLEAN.replace(",", " , "),
    "capitals": "USER,X (M),Y (M),SNR (DB)\n" + BODY,
    "units row": "user,x,y,snr\n,m,m,dB\n" + BODY,
    "units in cells": "user,x,y,snr\n" + BODY.replace("\n", " dB\n"),
    "kilometres": CLEAN.replace("x (m)", "x_km")
    .replace("1200.5", "1.2005")
    .replace("-410.75", "-.41075")
    .replace(",3,", ",3e-3,"),
    "typographic minus": CLEAN.replace("-", "−"),
    "missing marks": CLEAN
    + "".join(f"u,1,1,{mark}\n" for mark in ("", "-", "N/A", "nan", "#N/A", "2147483647")),
    "comment, header again, total": CLEAN + "# more\nuser,x (m),y (m),snr_db\nAverage,1,1,3.1\n",
    "xlsx": workbook(Notes=[["Taken in March"]], Data=[["A title"], [], *ROWS]),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_each_gives_the_clean_files_values(read, name):
    table = read(VARIANTS[name]).table
    assert list(table.user) == EXPECTED["user"]
    for column in ("snr_db", "x", "y"):
        assert list(table[column]) == pytest.approx(EXPECTED[column], rel=1e-14)


def test_a_stray_byte_does_not_garble_the_names(read):
    assert read(f"{CLEAN}Müşérrèf,1,1,1\n".encode() + b"\x81,1,1,1\n").table.user[0] == "Zoë"


@pytest.mark.parametrize(
    "times",
    [
        ("2020.02.28_23.59.59", "2020.02.29_00.00.01"),
        ("2020-02-28T23:59:59Z", "2020-02-29T01:00:01+01:00"),
        ("28/02/2020 23:59:59", "29/02/2020 00:00:01"),
        ("03/01/2020 11:59:59 PM", "03/02/2020 12:00:01 AM"),
        ("01.03.2020 23:59:59", "02.03.2020 00:00:01"),
        ("23:59:59", "00:00:01"),
        ("1690932386446", "1690932388446"),
        ("12:01.5", "12:03.5"),
        ("45352.5", "45352.500023148"),
        ("500 ms", "2500 ms"),
    ],
    ids=lambda times: times[0],
)
def test_spellings_of_time(read, times):
    table = read(f"time;snr_db\n{times[0]};1\n{times[1]};2\n").table
    assert table.time[1] - table.time[0] == pytest.approx(2, abs=1e-4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("user,snr_db\n", "no rows of numbers"),
        (bytes(range(256)), "neither text nor"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0", "Save it as xlsx"),
        ("title\n\nuser,snr_db\na,1\n\nb,good\n", "Row 6, column 'snr_db': 'good' is not a number"),
        ("user,snr_db\na,1\nb,2\nc,12,5\n", "Row 4 has more fields"),
        ('user,snr_db\na,1\n"b,2\nc,3\n', "quotation mark in row 3"),
        ("user,snr_db\na,1\nb,900\n", "Row 3, column 'snr_db': '900' is outside"),
        ("user,snr\na,1 dB\nb,-90 dBm\n", "Row 3.*another unit"),
        ("x\ty\n1,200\t5\n3\t4\n", "Row 2, column 'x'.*Set decimal"),
        ("time,snr_db\n1,1\n2,1\nsoon,1\n", "Row 4, column 'time'"),
        (workbook(One=ROWS, Two=ROWS), "Set sheet to 'One' or 'Two'"),
    ],
    ids=range(13),
)
def test_faults_are_named(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "large").open("wb") as file:
        file.truncate(10**10)
    with pytest.raises(ValueError, match="the limit is 50 MB"):
        read_measurements(tmp_path / "large")


def test_workbooks_that_unpack_to_far_more_are_refused(read):
    bomb = io.BytesIO()
    with (
        zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("sheet.xml", "w") as sheet,
    ):
        for _ in range(260):
            sheet.write(bytes(10**6))
    with pytest.raises(ValueError, match="unpacks to 260 MB, and the limit is 250 MB"):
        read(bomb.getvalue())
    book, sparse = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(sparse)
    with pytest.raises(ValueError, match="limit of 10,000,000 cells"):
        read(sparse.getvalue())


def test_dates_in_a_workbook(read):
    rows = [["Time", "SNR (dB)"], *([pd.Timestamp(2024, 3, 1, 9, 0, s), s] for s in (0, 5))]
    assert list(read(workbook(Log=rows)).table.time) == [0, 5]
