"""The routes that only serve screens. They are free to change with the pages."""

from fastapi import APIRouter

from overread.web.screens import (
    burdens,
    calls,
    charts,
    explanation,
    findings,
    pacing,
    redetection,
    waveforms,
)

router = APIRouter()
for _module in (burdens, calls, charts, explanation, findings, pacing, redetection, waveforms):
    router.include_router(_module.router, prefix="/studies/{study_id}")
