"""The daemons of docker-compose.yml without containers, as three hosts, and Pythons for the executors."""

import shutil
import signal
import subprocess
import sys
import sysconfig
import venv
import zipfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests import parts
from tests.production.processes import (
    QUICK_JVM,
    QUICK_SPARK,
    confs,
    environment,
    free_port,
    running,
    spark_home,
)

JOB = parts.ROOT / "jobs" / "detect_communities.py"
HOSTS = ("127.0.0.2", "127.0.0.3", "127.0.0.4")


def services():
    return parts.module("yaml").safe_load((parts.ROOT / "docker-compose.yml").read_text())["services"]


def build_wheel(folder):
    parts.module("hatchling")
    command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(command, cwd=parts.ROOT, check=True, capture_output=True)
    return next(folder.glob("*.whl"))


def python_without_our_package(folder):
    """Gives the interpreter, and the folder that its packages are installed in."""
    venv.create(folder, symlinks=True)
    packages = next(folder.glob("lib/*/site-packages"))
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if "copra" not in entry.name and entry.suffix != ".pth":
            (packages / entry.name).symlink_to(entry)
    return folder / "bin" / "python", packages


def install(wheel, packages):
    """With what numba has compiled already, which it accepts for sources of the same date. That saves time."""
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(packages)
    for source in packages.glob("copra_spark/**/*.py"):
        original = parts.ROOT / source.relative_to(packages)
        shutil.copystat(original, source)
        for compiled in original.parent.glob(f"__pycache__/{source.stem}.*.nb?"):
            (source.parent / "__pycache__").mkdir(exist_ok=True)
            shutil.copy(compiled, source.parent / "__pycache__")


class Cluster:
    def __init__(self, folder, url, workers):
        self._folder, self._url, self._workers = folder, url, workers

    def submit(self, python, *arguments, spark_flags=(), job=JOB):
        """A context manager for the job's driver. `python` is the executors'."""
        settings = {
            "spark.driver.memory": "1g",
            **QUICK_SPARK,
            "spark.cores.max": 2,
            "spark.scheduler.minRegisteredResourcesRatio": 1,
            "spark.shuffle.io.retryWait": "1s",
            "spark.shuffle.io.maxRetries": 1,
        }
        submit = [spark_home() / "bin" / "spark-submit", "--master", self._url, *confs(settings)]
        env = environment(PYSPARK_PYTHON=str(python), SPARK_LOCAL_DIRS=str(self._folder / "local"))
        return running([*submit, *spark_flags, job, *arguments], self._folder, env)

    def kill_an_executor(self, sent=signal.SIGKILL):
        executors = (
            each for worker in self._workers for each in worker.descendants() if each.name() == "java"
        )
        min(executors, key=lambda executor: executor.create_time()).send_signal(sent)


@contextmanager
def standalone(folder):
    port = free_port()
    url = f"spark://127.0.0.1:{port}"
    env = environment(
        SPARK_DAEMON_JAVA_OPTS=f"{QUICK_JVM} -Dspark.master.rest.enabled=false",
        SPARK_DAEMON_MEMORY="256m",
        SPARK_LOCAL_DIRS=str(folder / "local"),
        XDG_CACHE_HOME=str(folder / "cache"),
    )
    with ExitStack() as daemons:

        def start(name, host, *arguments):
            program, daemon, *flags = services()[name]["command"].replace("spark://master:7077", url).split()
            flags = ["127.0.0.1" if flag == "master" else flag for flag in flags]
            at_host = {"SPARK_LOCAL_IP": host, "SPARK_LOCAL_HOSTNAME": host}
            command = [spark_home() / "bin" / program, daemon, "--webui-port", 0, *arguments, *flags]
            return daemons.enter_context(running(command, folder, env | at_host))

        start("master", "127.0.0.1", "--port", port).wait_for("ALIVE")
        workers = [start("worker-1", host, "--work-dir", folder / host) for host in HOSTS]
        for worker in workers:
            worker.wait_for("Successfully registered")
        yield Cluster(folder, url, workers)
