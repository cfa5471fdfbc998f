"""All the outputs of one sheet, or of the last check, as one zip file."""

import io
import zipfile
from pathlib import Path

from pipeline.files.paths import CHECKED, PROCESSED, REPORTS
from pipeline.work_folder.outputs import TOP, Outputs, locked


def archive_of(out: Path, name: str) -> bytes | None:
    """Zip the files that the record lists. Return None if nothing has this name."""
    parts = [(out / REPORTS, name, ""), (out / PROCESSED, name, "data/")]
    parts = [(out / CHECKED, TOP, "")] if name == CHECKED.name else parts
    if parts[0][1] not in Outputs(parts[0][0]).record():
        return None
    packed = io.BytesIO()
    with locked(out), zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for root, folder, prefix in parts:
            entry = Outputs(root).record().get(folder)
            for file in entry.files if entry else ():
                path = root / folder / file
                is_ours = path.is_file() and path.resolve().is_relative_to(out.resolve())
                if is_ours and not file.startswith("."):
                    archive.writestr(prefix + file, path.read_bytes())
    return packed.getvalue()
