"""A screening batch: one zip of handheld strips, sent to a real server until all are scanned."""

import argparse
import json
import tempfile
import time
import zipfile
from pathlib import Path

from harness.site import running_site
from training.manifest import sources

POLL_S = 1
TIMEOUT_S = 1800


def write_zip(path, count):
    with zipfile.ZipFile(path, "w") as batch:
        for source in sources("cinc2017")[:count]:
            for suffix in (".hea", ".dat"):
                batch.write(source.path.with_suffix(suffix), source.name + suffix)


def measure(client, path):
    def total(state):
        return client.get("/api/v1/studies", params={"state": state}).json()["total"]

    started = time.monotonic()
    with path.open("rb") as file:
        made = client.post("/api/v1/studies", files={"files": file}).raise_for_status().json()
    result = {"strips": len(made["studies"]), "upload_s": round(time.monotonic() - started, 1)}
    while total("scanning") and time.monotonic() - started < TIMEOUT_S:
        time.sleep(POLL_S)
    result |= {"ready": total("to_edit"), "ready_s": round(time.monotonic() - started, 1)}
    started = time.monotonic()
    client.post("/internal/screening/reserve", json={"stage": "to_edit"}).raise_for_status()
    return result | {"list_ms": round(1000 * (time.monotonic() - started))}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--strips", type=int, default=1000)
    strip_count = parser.parse_args().strips
    with tempfile.TemporaryDirectory() as name, running_site(Path(name) / "lab") as site:
        write_zip(Path(name) / "batch.zip", strip_count)
        print(json.dumps(measure(site.clients["tech"], Path(name) / "batch.zip")))
