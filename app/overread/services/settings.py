"""The lab's own settings and logo."""

import base64
import io
from typing import Annotated, Any

from pydantic import Field
from sqlalchemy.orm import Session

from overread.analysis.methods import DEFAULT_METHOD, METHODS
from overread.core.errors import OverreadError
from overread.report.heading import Paper
from overread.review.details import TimeZone
from overread.review.thresholds import THRESHOLD_LABELS, Thresholds, require_ordered
from overread.review.values import Line, Value
from overread.services.audit import audit
from overread.services.errors import Conflict
from overread.services.lab import Lab
from overread.services.people import Person
from overread.store.tables.lab import SettingRow

LARGEST_LOGO_BYTES = 5_000_000
LARGEST_LOGO_PIXELS = 25_000_000
KEPT_LOGO_PIXELS = (900, 300)  # over 600 to the inch, as printed
_LAB, _LOGO = "lab", "logo"
_LABELS = THRESHOLD_LABELS | {
    "name": "the lab's name",
    "paper": "the paper",
    "time_zone": "the time zone",
    "scan_method": "the scan method",
    "strict_signing": "the check of programs that sign",
    "retention_years": "the years of retention",
}


class LabSettings(Value):
    name: Line = ""
    paper: Paper = "a4"
    time_zone: TimeZone = ""
    """For signatures and calls. Without one it is the study's, or else the server's."""
    thresholds: Thresholds = Thresholds()
    """Copied into each new study."""
    scan_method: Line = DEFAULT_METHOD
    """For a new recording whose upload names none: one of `/methods`."""
    retention_years: Annotated[int, Field(ge=0, le=100)] = 10
    """How long after its last signing a study cannot be deleted."""
    strict_signing: bool = False
    """Whether the check before signing binds programs that use the API, as it does the pages."""


def lab_settings(db: Session) -> LabSettings:
    row = db.get(SettingRow, _LAB)
    return LabSettings.model_validate(row.value if row else {})


def lab_logo(db: Session) -> bytes | None:
    row = db.get(SettingRow, _LOGO)
    return base64.b64decode(row.value["png"]) if row and row.value else None


def read_settings(lab: Lab) -> tuple[LabSettings, bytes | None]:
    """Return the settings, and the logo as a PNG if there is one."""
    with lab.database.reading() as db:
        return lab_settings(db), lab_logo(db)


def change_settings(
    lab: Lab,
    person: Person,
    wanted: LabSettings,
    *,
    was: LabSettings | None = None,
    overwrite: bool = False,
) -> LabSettings:
    """Store the settings of `wanted` that differ from `was`, or all of them, and return the result.

    Without `overwrite`, it refuses to replace a setting that someone has changed since `was`.
    """
    with lab.database.writing() as db:
        db.get(SettingRow, _LAB, with_for_update=True)
        stored = lab_settings(db)
        old, seen = _flat(stored), _flat(was or stored)
        new = {name: v for name, v in _flat(wanted).items() if v not in (seen[name], old[name])}
        contested = [
            f"{_LABELS.get(name, name)} to {str(old[name]).removesuffix('.0')}"
            for name in new
            if old[name] != seen[name]
        ]
        if contested and not overwrite:
            raise Conflict(
                f"Since you opened this page, someone else has changed {', and '.join(contested)}."
            )
        merged = _nested(old | new)
        require_ordered(merged.thresholds, stored.thresholds)
        if merged.scan_method not in METHODS:
            raise OverreadError(f"The scan method must be one of {', '.join(METHODS)}.")
        db.merge(SettingRow(name=_LAB, value=merged.model_dump(mode="json")))
        changes = [f"{name} {_shown(old[name])} to {_shown(new[name])}" for name in new]
        audit(db, person.name, "change_settings", detail="; ".join(changes))
    return merged


def _shown(value: object) -> str:
    return f"“{value}”" if isinstance(value, str) else str(value)


def _flat(settings: LabSettings) -> dict[str, Any]:
    return settings.model_dump(exclude={"thresholds"}) | dict(settings.thresholds)


def _nested(flat: dict[str, Any]) -> LabSettings:
    thresholds = {name: flat.pop(name) for name in Thresholds.model_fields}
    return LabSettings(**flat, thresholds=Thresholds(**thresholds))


def change_logo(lab: Lab, person: Person, image: bytes | None) -> None:
    """Store a PNG or JPEG picture as the logo, or with None remove it."""
    value = {} if image is None else {"png": base64.b64encode(_as_png(image)).decode()}
    with lab.database.writing() as db:
        db.merge(SettingRow(name=_LOGO, value=value))
        audit(db, person.name, "change_settings", detail="new logo" if value else "no logo")


def _as_png(content: bytes) -> bytes:
    """Return the picture decoded and written again, so a broken one cannot stop a report."""
    from PIL import Image, ImageOps

    try:
        with Image.open(io.BytesIO(content), formats=("PNG", "JPEG")) as opened:
            if opened.width * opened.height > LARGEST_LOGO_PIXELS:
                raise Image.DecompressionBombError
            image = ImageOps.exif_transpose(opened).convert("RGBA")
    except Image.DecompressionBombError:
        raise OverreadError(f"The logo has over {LARGEST_LOGO_PIXELS:,} pixels.") from None
    except (OSError, ValueError, SyntaxError):
        raise OverreadError("The logo must be a whole PNG or JPEG picture.") from None
    image.thumbnail(KEPT_LOGO_PIXELS)
    file = io.BytesIO()
    image.save(file, "PNG")
    return file.getvalue()
