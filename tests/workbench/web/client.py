"""Using the page without a browser, and the inputs that its tests share. All are synthetic."""

import html
import io
import json
import re
import time
import zipfile

from tests.support import EXAMPLES

UNKNOWN_HEADERS = """\
Source,synthetic
Diameter (mm),13.6
Suhu (C),28

No,Tampung,Stopwatch,Kiri,Kanan
1,5,40.1,412,330
2,5,31.5,455,329
3,5,25.2,510,325
4,5,21.0,620,322
5,5,18.3,648,318
"""
LOSSES = [0.082, 0.126, 0.185, 0.298, 0.330]


def upload(client, name, content, **headers):
    return client.post("/sheets", data={"file": (io.BytesIO(content), name)}, headers=headers)


def finished(client, response):
    """The page that a task ends on."""
    return final(client, response).text


def final(client, response):
    while "Refresh" in (page := client.get(response.location, follow_redirects=True)).headers:
        time.sleep(0.02)
    return page


def offered(page):
    """The settings behind each answer on a page, in their order."""
    return [json.loads(html.unescape(x)) for x in re.findall(r'"answer-1" value="([^"]+)"', page)]


def classes(page):
    found = re.findall(r'<td data-at="(\w+)" class="([^"]*)"', page)
    return {at: set(own.split()) - {"n", "spills", "beside"} for at, own in found}


def words(page):
    return " ".join(html.unescape(re.sub(r"(?s)<style.*?</style>|<[^>]*>", " ", page)).split())


def student(letter):
    return (EXAMPLES.with_name("class") / f"student-{letter}.csv").read_text(encoding="utf-8")


def moodle_download(**sheets):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for number, (name, sheet) in enumerate(sheets.items(), 11):
            archive.writestr(f"{name}_{number}_assignsubmission_file/lab.csv", sheet)
    return packed.getvalue()
