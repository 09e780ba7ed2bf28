"""What the lab sets for itself."""

import base64
import io
from typing import Annotated

from pydantic import Field
from sqlalchemy.orm import Session

from overread.core.errors import OverreadError
from overread.report.heading import Paper
from overread.review.thresholds import Thresholds
from overread.review.values import Line, Value
from overread.services.audit import audit
from overread.services.lab import Lab
from overread.services.people import Person
from overread.store.tables.lab import SettingRow

LARGEST_LOGO_BYTES = 5_000_000
LARGEST_LOGO_PIXELS = 25_000_000
KEPT_LOGO_PIXELS = (900, 300)  # over 600 to the inch, as printed
_LAB, _LOGO = "lab", "logo"


class LabSettings(Value):
    name: Line = ""
    paper: Paper = "a4"
    thresholds: Thresholds = Thresholds()
    """Copied into each new study."""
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
    with lab.database.reading() as db:
        return lab_settings(db), lab_logo(db)


def change_settings(lab: Lab, person: Person, settings: LabSettings) -> None:
    with lab.database.writing() as db:
        old, new = (
            s.model_dump(exclude={"thresholds"}) | dict(s.thresholds)
            for s in (lab_settings(db), settings)
        )
        changes = [f"{name} {old[name]} to {new[name]}" for name in new if new[name] != old[name]]
        db.merge(SettingRow(name=_LAB, value=settings.model_dump(mode="json")))
        audit(db, person.name, "change_settings", detail="; ".join(changes))


def change_logo(lab: Lab, person: Person, image: bytes | None) -> None:
    value = {} if image is None else {"png": base64.b64encode(_as_png(image)).decode()}
    with lab.database.writing() as db:
        db.merge(SettingRow(name=_LOGO, value=value))
        audit(db, person.name, "change_settings", detail="new logo" if value else "no logo")


def _as_png(content: bytes) -> bytes:
    """Decoded and written again, so that a broken picture can never stop a report."""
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
