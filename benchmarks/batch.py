"""A screening batch: one zip of handheld strips, sent to a real server until all are scanned."""

import argparse
import json
import tempfile
import time
import zipfile
from pathlib import Path

from benchmarks.processes import child_usage, total_cpu_s
from benchmarks.tables import print_table
from harness.site import running_site
from training.manifest import sources

POLL_S = 1
TIMEOUT_S = 1800
WARM_UP_STRIPS = 2


def write_zip(path, strips):
    with zipfile.ZipFile(path, "w") as batch:
        for source in strips:
            for suffix in (".hea", ".dat"):
                batch.write(source.path.with_suffix(suffix), source.name + suffix)


def measure(client, path):
    def total(state):
        return client.get("/api/v1/studies", params={"state": state}).json()["total"]

    started, ready_before, cpu_before_s = (
        time.monotonic(),
        total("to_edit"),
        total_cpu_s(child_usage()),
    )
    with path.open("rb") as file:
        made = client.post("/api/v1/studies", files={"files": file}).raise_for_status().json()
    result = {"strips": len(made["studies"]), "upload_s": round(time.monotonic() - started, 1)}
    while total("scanning") and time.monotonic() - started < TIMEOUT_S:
        time.sleep(POLL_S)
    result |= {
        "ready": total("to_edit") - ready_before,
        "ready_s": round(time.monotonic() - started, 1),
    }
    result["cpu_ms_each"] = round(
        1000 * (total_cpu_s(child_usage()) - cpu_before_s) / result["strips"]
    )
    started = time.monotonic()
    client.post("/internal/screening/reserve", json={"stage": "to_edit"}).raise_for_status()
    return result | {"list_ms": round(1000 * (time.monotonic() - started))}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--strips", type=int, default=1000)
    strip_count = parser.parse_args().strips
    with tempfile.TemporaryDirectory() as name, running_site(Path(name) / "lab") as site:
        strips, path = sources("cinc2017"), Path(name) / "batch.zip"
        for batch in (strips[-WARM_UP_STRIPS:], strips[:strip_count]):  # first, the worker starts
            write_zip(path, batch)
            result = measure(site.clients["tech"], path)
    print_table(
        ["Strips", "Scanned", "Upload, s", "All ready, s", "CPU for each, ms", "First page, ms"],
        [[result[n] for n in ("strips", "ready", "upload_s", "ready_s", "cpu_ms_each", "list_ms")]],
    )
    print(json.dumps(result))


if __name__ == "__main__":
    main()
