"""Real processes for the production tests. Servers listen on loopback, and end with the tests."""

import os
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from ipaddress import ip_address
from pathlib import Path

import psutil

from tests import parts

# These JVMs live for seconds, so the slow optimising compiler and checking classes cost more than they give.
QUICK_COMPILER = "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m"
QUICK_JVM = (
    f"{QUICK_COMPILER} -XX:+UseSerialGC -Xss4m -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
)
# Queries on tiny tables spend their time on being built and described. None of this changes a plan.
QUICK_SPARK = {
    "spark.driver.extraJavaOptions": QUICK_JVM,
    "spark.executor.extraJavaOptions": QUICK_JVM,
    "spark.python.sql.dataFrameDebugging.enabled": "false",
    "spark.sql.codegen.cache.maxEntries": "2000",
    "spark.sql.shuffle.partitions": "2",
    "spark.sql.ui.explainMode": "simple",
    "spark.sql.ui.retainedExecutions": "10",
    "spark.ui.enabled": "false",
}
PATIENCE_SECONDS = 400


def spark_home():
    parts.java()
    return Path(parts.module("pyspark").__file__).parent


def environment(**more):
    """Without what would lead a child to the checkout, or to this process's own session."""
    kept = {key: value for key, value in os.environ.items() if not key.startswith(("PYSPARK_", "SPARK_"))}
    kept.pop("PYTHONPATH", None)
    python = {"PYSPARK_PYTHON": sys.executable, "PYSPARK_DRIVER_PYTHON": sys.executable}
    loopback = {"SPARK_LOCAL_IP": "127.0.0.1", "SPARK_LOCAL_HOSTNAME": "127.0.0.1"}
    return {**kept, **python, **loopback, "SPARK_HOME": str(spark_home()), **more}


def confs(settings):
    return [word for key, value in settings.items() for word in ("--conf", f"{key}={value}")]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Process:
    """A child, with all that it prints in `said`."""

    def __init__(self, command, folder, env):
        self._child = subprocess.Popen(
            [str(word) for word in command],
            cwd=folder,
            env=env,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            start_new_session=True,
        )
        self.said = ""
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self):
        with self._child.stdout as lines:
            for line in lines:
                self.said += line

    @property
    def last_words(self):
        """Without Java's stack frames, which would fill them."""
        return re.sub(r"(?m)^\t+at .*\n", "", self.said)[-4000:]

    def is_alive(self):
        return self._listener.is_alive()

    def wait_for(self, words):
        wait_until(lambda: words in self.said, self)
        self.listens_on_loopback_only()

    def listens_on_loopback_only(self):
        addresses = set()
        with suppress(psutil.NoSuchProcess):
            for process in [psutil.Process(self._child.pid), *self.descendants()]:
                with suppress(psutil.NoSuchProcess, psutil.AccessDenied):
                    sockets = (
                        process.net_connections() if psutil.version_info >= (6,) else process.connections()
                    )
                    addresses |= {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}
        assert all(ip_address(each.removeprefix("::ffff:")).is_loopback for each in addresses)

    def status(self):
        status = self._child.wait(PATIENCE_SECONDS)
        self._listener.join(10)
        return status

    def succeeds(self):
        assert self.status() == 0, self.last_words

    def descendants(self):
        return psutil.Process(self._child.pid).children(recursive=True)

    def kill(self):
        if self._child.poll() is None:
            for process in [psutil.Process(self._child.pid), *self.descendants()]:
                with suppress(psutil.NoSuchProcess):
                    process.send_signal(signal.SIGKILL)
        self._child.wait()


def wait_until(happened, process):
    """Fails with what the process said, if it ends first."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while process.is_alive() and not happened() and time.monotonic() < deadline:
        time.sleep(0.02)
    assert happened(), process.last_words


@contextmanager
def running(command, folder, env):
    process = Process(command, folder, env)
    try:
        yield process
    finally:
        process.kill()
