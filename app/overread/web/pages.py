"""The built front end. Every address outside the API is one of its pages."""

from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse, PlainTextResponse, Response
from starlette.exceptions import HTTPException

STATIC_FOLDER = Path(__file__).parent / "static"
_HASHED_ASSET = {"Cache-Control": "public, max-age=31536000, immutable"}


def serve_pages(app: FastAPI) -> None:
    @app.api_route("/{path:path}", methods=["GET", "HEAD"], include_in_schema=False)
    def page(path: str) -> Response:
        top = path.partition("/")[0]
        built = {f.relative_to(STATIC_FOLDER).as_posix(): f for f in STATIC_FOLDER.rglob("*.*")}
        if path in built:
            return FileResponse(built[path], headers=_HASHED_ASSET if top == "assets" else None)
        if top in ("api", "internal", "assets"):
            raise HTTPException(404, "There is no such route.")
        if "index.html" not in built:
            return PlainTextResponse("The pages have not been built: run scripts/setup.", 503)
        return FileResponse(built["index.html"])
