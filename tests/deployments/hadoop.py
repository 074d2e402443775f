"""HDFS and YARN on loopback: Hadoop's own four daemons, from the jar hadoop-client-minicluster."""

import os
import shutil
from contextlib import contextmanager, suppress
from pathlib import Path
from xml.sax.saxutils import escape

import psutil

from tests import parts
from tests.production.processes import (
    PATIENCE_SECONDS,
    QUICK_JVM,
    QUICK_SPARK,
    confs,
    environment,
    free_port,
    running,
    spark_home,
)

_LOGGING = """
rootLogger.level = info
rootLogger.appenderRef.out.ref = out
appender.out.type = Console
appender.out.name = out
"""


def _settings(folder):
    """Every address is given, since Hadoop's default is to listen on all interfaces."""
    listeners = [
        *("dfs.namenode.http-address", "dfs.datanode.address"),
        *("dfs.datanode.http.address", "dfs.datanode.ipc.address"),
        *(f"yarn.resourcemanager.{part}address" for part in ("", "scheduler.", "webapp.", "admin.")),
        "yarn.resourcemanager.resource-tracker.address",
        *(f"yarn.nodemanager.{part}address" for part in ("", "localizer.", "webapp.")),
    ]
    return {
        **{name: f"127.0.0.1:{free_port()}" for name in listeners},
        "fs.defaultFS": f"hdfs://127.0.0.1:{free_port()}",
        "hadoop.tmp.dir": folder / "data",
        "hadoop.http.authentication.signature.secret.file": folder / "none",
        "dfs.replication": 1,
        "dfs.datanode.hostname": "127.0.0.1",
        "yarn.resourcemanager.hostname": "127.0.0.1",
        "yarn.nodemanager.hostname": "127.0.0.1",
        "yarn.nodemanager.log-dirs": folder / "logs",
        "yarn.nodemanager.disk-health-checker.enable": "false",
        # Even so, YARN would refuse a disk that is nine tenths full, however much is left.
        "yarn.nodemanager.disk-health-checker.max-disk-utilization-per-disk-percentage": 100,
        "yarn.nodemanager.env-whitelist": "JAVA_HOME,PATH,LANG,SPARK_LOCAL_IP,SPARK_LOCAL_HOSTNAME,XDG_CACHE_HOME",
        # The limit on real memory stays on, as it is on a real cluster.
        "yarn.nodemanager.vmem-check-enabled": "false",
        "yarn.scheduler.minimum-allocation-mb": 128,
        "yarn.scheduler.capacity.root.queues": "default",
        "yarn.scheduler.capacity.root.default.capacity": 100,
        "yarn.scheduler.capacity.maximum-am-resource-percent": 1,
    }


class Hadoop:
    def __init__(self, folder):
        self._folder, settings = folder, _settings(folder)
        self.url = settings["fs.defaultFS"]
        properties = "".join(
            f"<property><name>{name}</name><value>{escape(str(value))}</value></property>"
            for name, value in settings.items()
        )
        self._conf = folder / "conf"
        self._conf.mkdir()
        for name in ("core-site", "hdfs-site", "yarn-site", "capacity-scheduler"):
            (self._conf / f"{name}.xml").write_text(f"<configuration>{properties}</configuration>")
        (folder / "log4j2.properties").write_text(_LOGGING)
        java = Path(os.environ.get("JAVA_HOME", os.devnull), "bin", "java")
        self._java = (java if java.exists() else Path(shutil.which("java"))).resolve()
        self._env = environment(
            HADOOP_CONF_DIR=str(self._conf),
            JAVA_HOME=str(self._java.parents[1]),
            XDG_CACHE_HOME=str(folder / "cache"),
        )
        self._node = None

    def _daemon(self, name, *arguments):
        jars = parts.require(parts.jars("hadoop"), "the Hadoop jars: run `make test-deployments`")
        for pattern in ("hadoop-client-*", "log4j-*", "slf4j-api-*", "jcl-over-slf4j-*", "snappy-*"):
            jars += map(str, (spark_home() / "jars").glob(pattern))
        options = [*QUICK_JVM.split(), "-Xmx400m", "--add-opens=java.base/java.lang=ALL-UNNAMED"]
        options.append(f"-Dlog4j2.configurationFile={self._folder / 'log4j2.properties'}")
        path = os.pathsep.join([str(self._conf), *jars])
        command = [self._java, *options, "-cp", path, f"org.apache.hadoop.{name}", *arguments]
        return running(command, self._folder, self._env)

    @contextmanager
    def hdfs(self):
        with self._daemon("hdfs.server.namenode.NameNode", "-format") as formatting:
            formatting.succeeds()
        with (
            self._daemon("hdfs.server.namenode.NameNode") as names,
            self._daemon("hdfs.server.datanode.DataNode") as data,
        ):
            names.wait_for("NameNode RPC up")
            data.wait_for("Successfully sent block report")
            yield self

    @contextmanager
    def yarn(self):
        with self._daemon("yarn.server.resourcemanager.ResourceManager") as manager:
            manager.wait_for("Transitioned to active state")
            with self._daemon("yarn.server.nodemanager.NodeManager") as self._node:
                self._node.wait_for("Registered with ResourceManager")
                yield self

    def submit(self, *arguments):
        """A context manager for `spark-submit --master yarn --deploy-mode cluster ARGUMENTS`."""
        settings = {
            **QUICK_SPARK,
            "spark.yarn.jars": f"local:{spark_home()}/jars/*",
            "spark.yarn.am.waitTime": f"{PATIENCE_SECONDS}s",
        }
        shutil.rmtree(self._folder / "logs", ignore_errors=True)
        submit = [spark_home() / "bin" / "spark-submit", "--master", "yarn", "--deploy-mode", "cluster"]
        env = {name: value for name, value in self._env.items() if not name.startswith("PYSPARK_")}
        return running([*submit, *confs(settings), *arguments], self._folder, env)

    def logs(self, stream="stdout"):
        """What the containers of the last application printed, as `yarn logs` would show it."""
        paths = sorted(self._folder.glob(f"logs/*/*/{stream}"))
        return "".join(path.read_text(errors="replace") for path in paths)

    def kill_the_driver(self):
        self._node.listens_on_loopback_only()
        for process in self._node.descendants():
            with suppress(psutil.NoSuchProcess):
                if "org.apache.spark.deploy.yarn.ApplicationMaster" in process.cmdline():
                    for each in [process, *process.children(recursive=True)]:
                        each.kill()
