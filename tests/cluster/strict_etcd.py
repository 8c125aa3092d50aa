"""Stands before a member of etcd, and refuses some calls as a newer etcd does to all but root.

Usage: strict_etcd.py PORT [CALL...], where a CALL is the start of a name such as KV/Compact, or is
`metrics`. It prints its own port. Everything is on loopback.
"""

import concurrent.futures
import contextlib
import socket
import sys
import threading

import grpc

HOST = "127.0.0.1"


class Calls(grpc.GenericRpcHandler):
    def __init__(self, port, refused):
        self.channel = grpc.insecure_channel(f"{HOST}:{port}", [
            ("grpc.max_receive_message_length", -1), ("grpc.enable_http_proxy", 0),
            ("grpc.initial_reconnect_backoff_ms", 100), ("grpc.max_reconnect_backoff_ms", 100)])
        self.refused = tuple("/etcdserverpb." + name for name in refused)

    def service(self, details):
        def forward(requests, context):
            if details.method.startswith(self.refused):
                context.abort(grpc.StatusCode.PERMISSION_DENIED, "etcdserver: permission denied")
            replies = self.channel.stream_stream(details.method)(requests)
            context.add_callback(replies.cancel)
            try:
                yield from replies
            except grpc.RpcError as error:
                context.abort(error.code(), error.details())

        return grpc.stream_stream_rpc_method_handler(forward)


def pump(source, sink):
    with contextlib.suppress(OSError):
        while data := source.recv(1 << 16):
            sink.sendall(data)
    with contextlib.suppress(OSError):
        sink.shutdown(socket.SHUT_RDWR)


def route(client, grpc_port, http_port):
    """Like etcd, it serves gRPC and HTTP/1 on one port."""
    with client, contextlib.suppress(OSError):
        is_http = client.recv(3, socket.MSG_PEEK | socket.MSG_WAITALL) == b"GET"
        if is_http and http_port is None:
            return
        with socket.create_connection((HOST, http_port if is_http else grpc_port)) as server:
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            back = threading.Thread(target=pump, args=(server, client))
            back.start()
            pump(client, server)
            back.join()


def main():
    port, refused = int(sys.argv[1]), sys.argv[2:]
    server = grpc.server(concurrent.futures.ThreadPoolExecutor(64), [Calls(port, refused)])
    grpc_port = server.add_insecure_port(f"{HOST}:0")
    server.start()
    listener = socket.create_server((HOST, 0))
    print(listener.getsockname()[1], flush=True)
    while True:
        arguments = (listener.accept()[0], grpc_port, None if "metrics" in refused else port)
        threading.Thread(target=route, args=arguments, daemon=True).start()


if __name__ == "__main__":
    main()
