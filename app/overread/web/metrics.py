"""What Prometheus reads: this server's requests, and the state of the whole lab."""

from collections.abc import Iterator
from dataclasses import dataclass

from prometheus_client import REGISTRY, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from overread.services.upkeep.health import LabStatus

REQUEST_SECONDS = Histogram(
    "overread_request_seconds",
    "Time taken to answer requests",
    ["route", "status"],
    buckets=(0.01, 0.025, 0.05, 0.1, 0.2, 0.5, 1, 2.5, 10, 60),
)


def metrics_text(lab_status: LabStatus) -> bytes:
    return generate_latest(REGISTRY) + generate_latest(_LabGauges(lab_status))


@dataclass(frozen=True)
class _LabGauges(Collector):
    lab_status: LabStatus

    def collect(self) -> Iterator[Metric]:
        work, free_bytes = self.lab_status.work, self.lab_status.free_bytes
        yield _gauge("database_up", "Whether the database answers", work is not None)
        if free_bytes is not None:
            yield _gauge("disk_free_bytes", "Room in the data folder", free_bytes)
        if work is None:
            return
        yield _gauge("workers", "Workers with a recent heartbeat", work.worker_count)
        yield _gauge("scans_unfinished", "Scans that wait or run", work.unfinished_scan_count)
        yield _gauge("oldest_scan_seconds", "Age of the oldest of those", work.oldest_scan_s)
        yield _gauge("undelivered", "Messages that failed or are overdue", work.undelivered_count)
        studies = GaugeMetricFamily("overread_studies", "Studies not archived", labels=["state"])
        for stage, count in work.study_counts.items():
            studies.add_metric([stage], count)
        yield studies


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"overread_{name}", meaning, value=value)
