"""Overread as its users get it: installed elsewhere, or composed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
import yaml
from typer.main import get_command

from harness.postgres import require
from harness.servers import serving
from overread.cli.main import app

ROOT = Path(__file__).parents[1]


def path_without_node(folder):
    folder.mkdir()
    programs = {p.name: p for place in os.get_exec_path()[::-1] for p in Path(place).glob("*")}
    for name in programs.keys() - {"node", "nodejs", "npm", "npx"}:
        (folder / name).symlink_to(programs[name].absolute())
    return str(folder)


def test_installed_from_a_git_url_with_no_node_it_serves_its_own_pages(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    uv, path = require(shutil.which("uv"), "uv"), path_without_node(tmp_path / "bin")
    for arguments in (
        ["venv", "--python", sys.executable],
        ["pip", "install", "--require-hashes", "--requirement", ROOT / "requirements.lock"],
        ["pip", "install", "--no-deps", f"git+{ROOT.as_uri()}"],
    ):
        environment = os.environ | {"PATH": path, "VIRTUAL_ENV": str(tmp_path / ".venv")}
        subprocess.run([uv, "--quiet", *arguments], cwd=tmp_path, env=environment, check=True)

    command = [tmp_path / ".venv" / "bin" / "overread"]
    with serving(tmp_path / "data", "--no-worker", command=command, PATH=path) as server:
        client = httpx.Client(base_url=server.url, timeout=120)
        page = client.get(server.setup_link())
        assert "script-src 'self';" in page.headers["content-security-policy"]
        assets = re.findall(r'(?:src|href)="(?!data:)([^"]+)"', page.text)
        assert any(asset.endswith(".js") for asset in assets)
        for asset in assets:
            assert re.match("/[^/]", asset)
            assert client.get(asset).status_code == 200
        assert client.get("/internal/session").json()["needs_setup"]


def test_the_compose_file_runs_real_commands_on_one_database_and_folder():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    server, worker = services["server"], services["worker"]
    assert (server["environment"], server["volumes"]) == (worker["environment"], worker["volumes"])
    assert "@database/" in server["environment"]["OVERREAD_DATABASE_URL"]
    assert services["database"]["image"].startswith("postgres:")
    for name, *arguments in (server["command"], worker["command"]):
        get_command(app).commands[name].make_context(name, arguments)  # raises on a wrong flag


def test_compose_passes_on_every_documented_setting_and_the_image_declares_its_volume():
    pages = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    first_cells = " ".join(re.findall(r"^\| (`OVERREAD_[^|]*)", pages, re.MULTILINE))
    server = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]["server"]
    not_passed = set(re.findall(r"OVERREAD_\w+", first_cells)) - set(server["environment"])
    assert not_passed == {"OVERREAD_DATA_DIR"}  # which the image sets
    assert {"OVERREAD_DATA_DIR=/data", "VOLUME /data"} <= set(
        re.findall(r"OVERREAD_DATA_DIR=\S+|VOLUME \S+", (ROOT / "Dockerfile").read_text())
    )
