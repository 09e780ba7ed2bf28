"""`overread serve`: the web server, with a scan worker beside it."""

import gc
import socket
from contextlib import nullcontext
from typing import Annotated

import typer

from overread.cli.options import DEFAULT_DATA_DIR, DataDir
from overread.core.errors import OverreadError

_ANY_ADDRESS = ("0.0.0.0", "::")


def serve(
    data_dir: DataDir = DEFAULT_DATA_DIR,
    host: Annotated[
        str, typer.Option(help="The address to listen on. Use 0.0.0.0 only behind HTTPS.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    worker: Annotated[
        bool, typer.Option(help="Run a scan worker too. Without it, run `overread worker`.")
    ] = True,
    log_requests: Annotated[
        bool, typer.Option("--log-requests", help="Log every request's route, status and time.")
    ] = False,
) -> None:
    """Start Overread. The first start prints a link that creates the administrator."""
    import uvicorn
    from starlette.middleware import Middleware
    from threadpoolctl import threadpool_limits

    from overread.cli.monitor import supervised_monitor
    from overread.cli.worker import supervised_worker
    from overread.integrations.running import running_integrations
    from overread.integrations.watched_folder import watching
    from overread.services.access.credentials import setup_secret
    from overread.services.lab import Lab
    from overread.services.logs import log, start_logging
    from overread.store.files import keep_new_files_private
    from overread.web.app import create_app
    from overread.web.read_throttle import ReadThrottle

    keep_new_files_private()
    start_logging(requests=log_requests)
    listener = _listen(host, port)
    lab = Lab.open(data_dir)
    app = create_app(lab)
    app.user_middleware.append(Middleware(ReadThrottle))  # innermost, so that the wait is timed too
    threadpool_limits(1)  # BLAS's own threads would spin on the other cores
    # The access log would hold search terms, which are patients' names.
    config = uvicorn.Config(app, log_config=None, access_log=False, server_header=False)
    shown_host = "localhost" if host in _ANY_ADDRESS else f"[{host}]" if ":" in host else host
    url = f"http://{shown_host}:{listener.getsockname()[1]}"
    worker_name = f"{socket.gethostname()}-server-{port}"
    with (
        running_integrations(lab, app.state.policy.public_url or url),
        watching(lab),
        supervised_monitor(lab),
        supervised_worker(lab.folder.root, worker_name) if worker else nullcontext(),
    ):
        log("server_started", url=url)
        print(f"Overread is running at {url} with its data in {lab.folder.root}", flush=True)
        if secret := setup_secret(lab):
            print(f"Create the administrator at {url}/setup#{secret}", flush=True)
        gc.freeze()  # else a large request pays for collections that walk every imported module
        gc.set_threshold(50_000)  # frequent collections slow requests that load many rows
        uvicorn.Server(config).run(sockets=[listener])


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise OverreadError(
            f"Cannot listen on {host} port {port} ({error.strerror}); choose another with --port."
        ) from error
    # Connections inherit this; without it small answers wait 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
