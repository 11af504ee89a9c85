"""A private Ray that touches nothing but loopback, and leaves nothing behind.

Ray's driver is a process in a session of its own. Ctrl-C does not reach it, all that Ray starts
can be found by that session, and its working folder, which Ray puts on every worker's import
path, holds nothing of the user's. A driver that joins an existing cluster is started the same way,
but keeps the caller's home and Ray settings, where the credentials are.
"""

import logging
import os
import secrets
import shutil
import site
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil

import edgefade
from edgefade.emulator.runtime.ray import stand_in

LOOPBACK = "127.0.0.1"

WORKER_SETTINGS = {
    # Actors keep real time, so they must not give way to every other process.
    "RAY_worker_niceness": "0",
    "GRPC_VERBOSITY": "ERROR",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
_DRIVER_SETTINGS = {
    **WORKER_SETTINGS,
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "no_proxy": "*",
}
_SETTINGS = {
    **_DRIVER_SETTINGS,
    # Without this Ray binds the machine's LAN address.
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_AUTH_MODE": "token",
    "RAY_enable_worker_prestart": "0",
    "RAY_prestart_worker_first_driver": "0",
    "RAY_worker_register_timeout_seconds": "300",
    # Ray's own telemetry costs every actor some processor time, and nothing reads it.
    "RAY_enable_metrics_collection": "0",
    "RAY_task_events_report_interval_ms": "0",
    "RAY_event_stats": "0",
    "RAY_core_worker_num_server_call_thread": "1",
    # Ray's housekeeping wakes up to ten times a second, for a cluster that hardly changes.
    "RAY_raylet_report_resources_period_milliseconds": "1000",
    "RAY_raylet_check_gc_period_milliseconds": "5000",
    "RAY_core_worker_internal_heartbeat_ms": "5000",
    "RAY_report_worker_backlog_interval_ms": "5000",
}
# Ray adds about 70 bytes to the folder's path, and a socket's path ends at 103 on macOS.
_LONGEST_TEMP_ROOT = 14
_OBJECT_STORE_BYTES = 100 << 20
_FORKSERVER = "edgefade.emulator.runtime.ray.forkserver"
_LOG = "driver.log"
_SWEEP_S = 10.0


class Driver:
    """Runs a module that starts or joins Ray, given `connection`'s descriptor and the address."""

    def __init__(self, module: str, address: str | None = None) -> None:
        short = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_TEMP_ROOT
        self.folder = Path(tempfile.mkdtemp(prefix="edgefade-", dir=None if short else "/tmp"))
        try:
            # Where this file is missing, Ray asks cloud metadata addresses what it runs on.
            (self.folder / "ray_bootstrap_config.yaml").write_text("{}")
            # Workers import this very copy of the package, installed or not.
            (self.folder / "edgefade").symlink_to(Path(edgefade.__file__).resolve().parent)
            ours, theirs = socket.socketpair()
            self.connection = Connection(ours.detach())
            with theirs, (self.folder / _LOG).open("wb") as log:
                self._process = subprocess.Popen(
                    [sys.executable, "-m", module, str(theirs.fileno()), address or ""],
                    cwd=self.folder,
                    env=_environment(self.folder, private=address is None),
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    pass_fds=[theirs.fileno()],
                    start_new_session=True,
                )
        except BaseException:
            shutil.rmtree(self.folder, ignore_errors=True)
            raise
        self.pid = self._process.pid

    def last_output(self) -> str:
        with suppress(OSError):
            return "\n".join((self.folder / _LOG).read_text(errors="replace").splitlines()[-15:])
        return ""

    def close(self) -> None:
        """Hang up, at which the driver clears up; then see to whatever it could not."""
        self.connection.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_SWEEP_S)
        sweep(self.pid, self.folder)
        self._process.wait()


def _environment(folder: Path, *, private: bool) -> dict[str, str]:
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not (private and name.startswith("RAY_")) and not name.lower().endswith("_proxy")
    }
    paths = (Path(path).resolve() for path in inherited.get("PYTHONPATH", "").split(os.pathsep))
    import_path = [str(folder), *(str(path) for path in paths if path != Path().resolve())]
    inherited["PYTHONPATH"] = os.pathsep.join(import_path)
    if not private:
        return inherited | _DRIVER_SETTINGS
    return {
        **inherited,
        **_SETTINGS,
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "RAY_worker_maximum_startup_concurrency": str(2 * usable_cores()),
        "HOME": str(folder),
        "TMPDIR": str(folder),
        "PYTHONUSERBASE": site.getuserbase(),
    }


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def own_folder() -> Path:
    """Return the folder that `Driver` made for this process, which is to remove it at the end."""
    folder = Path.cwd()
    marked = folder.name.startswith("edgefade-") and (folder / "edgefade").is_symlink()
    if os.getsid(0) != os.getpid() or not marked or not (folder / _LOG).exists():
        sys.exit("this program is started by edgefade's launcher")
    return folder


def start_ray() -> None:
    """Start Ray, in a process that `Driver` started."""
    folder = Path.home()
    if not (folder / _LOG).exists() or any(os.getenv(k) != v for k, v in _SETTINGS.items()):
        raise RuntimeError("only a process that Driver started can keep Ray on loopback")
    forking = sys.platform == "linux"
    if forking:
        _start_forkserver(folder)
    import ray

    _trim_ray(forking)
    skip_extra_serializers()
    ray.init(
        address="local",
        num_cpus=0,
        num_gpus=0,
        object_store_memory=_OBJECT_STORE_BYTES,
        include_dashboard=False,
        log_to_driver=False,
        logging_level=logging.ERROR,
        _temp_dir=str(folder),
    )


def _start_forkserver(folder: Path) -> None:
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(folder / stand_in.SOCKET_NAME))
        listener.listen(socket.SOMAXCONN)
        descriptor = listener.fileno()
        command = [sys.executable, "-m", _FORKSERVER, str(descriptor)]
        subprocess.Popen(command, pass_fds=[descriptor])


def _trim_ray(forking: bool) -> None:
    """Set what `ray.init` has no argument for. A Ray that ignores these only starts slower."""
    from ray._private import node

    start_node = node.Node.__init__

    def start_trimmed(self: Any, ray_params: Any, *args: Any, **kwargs: Any) -> None:
        # The autoscaler, the log forwarder and the dashboard's server have nothing to do here.
        ray_params.no_monitor = True
        ray_params.include_log_monitor = False
        self.start_api_server = lambda **_: None
        if forking:
            ray_params.worker_path = stand_in.__file__
        start_node(self, ray_params, *args, **kwargs)

    node.Node.__init__ = start_trimmed  # type: ignore[method-assign]


def skip_extra_serializers() -> None:
    """Keep Ray from importing pyarrow and more to serialize types that no call here carries."""
    with suppress(ImportError):
        from ray.util import serialization_addons

        serialization_addons.apply = lambda _: None


def sweep(session: int, folder: Path) -> None:
    """Kill every process of a driver's session but this one, and remove its folder."""
    deadline_s = time.monotonic() + _SWEEP_S
    while (members := _members(session)) and time.monotonic() < deadline_s:
        for member in members:
            with suppress(psutil.Error):
                member.kill()
        time.sleep(0.02)
    shutil.rmtree(folder, ignore_errors=True)


def _members(session: int) -> list[psutil.Process]:
    members = []
    for pid in psutil.pids():
        with suppress(OSError, psutil.Error):
            if pid not in (0, os.getpid()) and os.getsid(pid) == session:
                process = psutil.Process(pid)
                if process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1:
                    members.append(process)
    return members
