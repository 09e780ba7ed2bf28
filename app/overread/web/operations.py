"""Routes for those who run the server."""

from fastapi import APIRouter

router = APIRouter()
