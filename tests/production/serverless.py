"""A gRPC gateway before a real Connect server, which refuses what Databricks serverless compute refuses."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc
from pyspark.sql.connect import proto

SETTABLE = {
    "spark.databricks.execution.timeout",
    "spark.sql.ansi.enabled",
    "spark.sql.files.maxPartitionBytes",
    "spark.sql.legacy.timeParserPolicy",
    "spark.sql.session.timeZone",
    "spark.sql.shuffle.partitions",
}
# It refuses to tell any other setting too, but for those that a client itself asks for.
_CLIENTS_OWN = re.compile(
    r"spark\.(connect|databricks|python\.sql|sql\.(connect|execution|pyspark|repl|session|timestampType))\b"
)
_CACHE_CALLS = {
    "cache_table",
    "uncache_table",
    "clear_cache",
    "is_cached",
    "refresh_table",
    "refresh_by_path",
}
_ANY_SIZE = [("grpc.max_receive_message_length", -1), ("grpc.max_send_message_length", -1)]


def forbidden(method, data):
    """What a request asks for that is not allowed, if anything."""
    if method == "Config":
        operation = proto.ConfigRequest.FromString(data).operation
        changed = {pair.key for pair in operation.set.pairs} | set(operation.unset.keys)
        # pyspark 3.5 itself sets spark.remote when it connects.
        read = {*operation.get.keys, *operation.get_option.keys}
        read |= {pair.key for pair in operation.get_with_default.pairs}
        hidden = {key for key in read - SETTABLE if not _CLIENTS_OWN.match(key)}
        return min((changed - SETTABLE - {"spark.remote"}) | hidden, default=None)
    if method == "AnalyzePlan":
        call = proto.AnalyzePlanRequest.FromString(data).WhichOneof("analyze")
        return call if call in ("persist", "unpersist", "get_storage_level") else None
    if method == "ExecutePlan":
        plan = proto.ExecutePlanRequest.FromString(data).plan
        if plan.command.WhichOneof("command_type") == "checkpoint_command":
            return "checkpoint"
        if (call := plan.root.catalog.WhichOneof("cat_type")) in _CACHE_CALLS:
            return call
        sql = plan.command.sql_command
        query = sql.sql or (sql.input.sql.query if hasattr(sql, "input") else "")  # `input` is from 4.0 on
        return query if re.match(r"\s*(cache|uncache|refresh|set)\b", query, re.IGNORECASE) else None
    return None


class Gateway(grpc.GenericRpcHandler):
    def __init__(self, channel):
        self._channel = channel
        self.refused = []
        self.url = None

    def service(self, details):
        method = details.method.rpartition("/")[2]

        # On the wire, a single message is a stream of one.
        def forward(requests, context):
            requests = list(requests)
            if what := forbidden(method, requests[0]):
                self.refused.append(what)
                context.abort(grpc.StatusCode.PERMISSION_DENIED, f"{what} is not supported on this compute")
            try:
                yield from self._channel.stream_stream(details.method)(iter(requests))
            except grpc.RpcError as error:
                context.set_trailing_metadata(error.trailing_metadata())
                context.abort(error.code(), error.details())

        return grpc.stream_stream_rpc_method_handler(forward)


@contextmanager
def gateway_to(port):
    with grpc.insecure_channel(f"127.0.0.1:{port}", _ANY_SIZE) as channel, ThreadPoolExecutor(16) as pool:
        gateway = Gateway(channel)
        server = grpc.server(pool, [gateway], options=_ANY_SIZE)
        gateway.url = f"sc://127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
        server.start()
        try:
            yield gateway
        finally:
            server.stop(0).wait()
