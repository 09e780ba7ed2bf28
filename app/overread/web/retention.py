"""Archiving and deleting studies."""

from fastapi import APIRouter

router = APIRouter()
