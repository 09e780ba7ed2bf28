"""The lab's settings, its edit rates and its audit log."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from overread.analysis.methods import METHODS
from overread.report.rate_tables import TableName
from overread.report.spreadsheets import csv_chunks, xlsx_bytes
from overread.review.edit_rates.lab_rates import EditRates, RateQuery
from overread.review.thresholds import threshold_warnings
from overread.review.values import Value
from overread.services import settings
from overread.services.audit import audit_reading
from overread.services.errors import NotFound
from overread.services.settings import LARGEST_LOGO_BYTES, LabSettings
from overread.services.upkeep import admin_reports
from overread.services.upkeep.admin_reports import AuditEvent, AuditQuery
from overread.web.access import Admin, Anyone, TheLab
from overread.web.body_limits import read_body
from overread.web.downloads import download, file_responses

router = APIRouter(tags=["administration"])
internal = APIRouter()

CSV, PNG = "text/csv", "image/png"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_PICTURE = {"schema": {"type": "string", "format": "binary"}}


class RateRequest(RateQuery):
    format: Literal["json", "csv", "xlsx"] = "json"
    table: TableName = "rates"
    """Which one a CSV holds. A workbook has them all."""


class AuditRequest(AuditQuery):
    format: Literal["json", "csv"] = "json"
    limit: Annotated[int, Field(ge=1, le=1000)] = 100
    """A CSV has no limit."""


class AuditPage(Value):
    events: list[AuditEvent]
    has_more: bool


class SettingsForm(Value):
    settings: LabSettings
    warnings: list[str]
    methods: dict[str, str]
    """The scan methods, each with its description."""


class SettingsChange(Value):
    settings: LabSettings
    was: LabSettings
    """As the form opened. Only what differs from it is stored."""
    overwrite: bool = False
    """Replace even what someone else has changed since."""


@router.get("/settings")
def read_settings(lab: TheLab, _: Anyone) -> LabSettings:
    return settings.read_settings(lab)[0]


@router.put("/settings")
def change_settings(body: LabSettings, lab: TheLab, admin: Admin) -> LabSettings:
    """Replace the settings. New thresholds apply to studies uploaded from now on."""
    return settings.change_settings(lab, admin, body)


@internal.get("/settings-form")
def read_settings_form(lab: TheLab, _: Admin) -> SettingsForm:
    stored = settings.read_settings(lab)[0]
    methods = {name: method.description for name, method in METHODS.items()}
    warnings = threshold_warnings(stored.thresholds)
    return SettingsForm(settings=stored, warnings=warnings, methods=methods)


@internal.put("/settings-form")
def save_settings_form(body: SettingsChange, lab: TheLab, admin: Admin) -> SettingsForm:
    settings.change_settings(lab, admin, body.settings, was=body.was, overwrite=body.overwrite)
    return read_settings_form(lab, admin)


@router.get("/settings/logo", response_class=Response, responses=file_responses(PNG))
def read_logo(lab: TheLab, _: Anyone) -> Response:
    logo = settings.read_settings(lab)[1]
    if logo is None:
        raise NotFound("The lab has no logo.")
    return Response(logo, media_type=PNG)


@router.put(
    "/settings/logo",
    status_code=204,
    openapi_extra={"requestBody": {"content": {PNG: _PICTURE, "image/jpeg": _PICTURE}}},
)
async def change_logo(request: Request, lab: TheLab, admin: Admin) -> None:
    """Set the logo of the reports' pages. The body is a PNG or JPEG picture."""
    refusal = f"The logo may be {LARGEST_LOGO_BYTES // 10**6} MB at most."
    content = await read_body(request, LARGEST_LOGO_BYTES, refusal)
    await run_in_threadpool(settings.change_logo, lab, admin, content)


@router.delete("/settings/logo", status_code=204)
def remove_logo(lab: TheLab, admin: Admin) -> None:
    settings.change_logo(lab, admin, None)


@router.get("/edit-rates", response_model=EditRates, responses=file_responses(CSV, XLSX))
def read_edit_rates(
    query: Annotated[RateRequest, Query()], lab: TheLab, admin: Admin
) -> EditRates | Response:
    """Return how much the signed reports differ from their scans, and the effort that they took."""
    rates, tables = admin_reports.read_edit_rates(lab, query)
    if query.format == "json":
        return rates
    audit_reading(lab, admin.name, "export", detail=f"edit rates, {query.format}")
    if query.format == "xlsx":
        return download(xlsx_bytes(dict(tables.items())), "edit-rates.xlsx", XLSX)
    name = "edit-rates.csv" if query.table == "rates" else f"edit-rates-{query.table}.csv"
    return download(csv_chunks(tables[query.table]), name, CSV)


@router.get("/audit", response_model=AuditPage, responses=file_responses(CSV))
def read_audit(
    query: Annotated[AuditRequest, Query()], lab: TheLab, admin: Admin
) -> AuditPage | Response:
    """Return who saw, changed, signed and exported what, the newest first."""
    if query.format == "csv":
        audit_reading(lab, admin.name, "export", detail="audit log")
        return download(csv_chunks(admin_reports.audit_rows(lab, query)), "audit-log.csv", CSV)
    events = admin_reports.read_audit(lab, query, query.limit + 1)
    return AuditPage(events=events[: query.limit], has_more=len(events) > query.limit)
