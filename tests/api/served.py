"""An asofd on loopback, and the stock clients that call it."""

import collections
import json
import os
import pathlib
import socket
import subprocess
import tempfile
import unittest

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, json_format, message_factory

HERE = pathlib.Path(__file__).resolve().parent
PROTOS = HERE / "protos"
SECONDS_MAX = 60
ITEMS = "shop.v1.Shop/"
PROBES = "lab.v1.ProbeService/"
HOSTS = "plain.HostService/"

Reply = collections.namedtuple("Reply", "status headers text")


class Refused(Exception):
    """An error in the same form, whichever way in gave it."""

    def __init__(self, code, message):
        super().__init__(code, message)
        self.code, self.message = code, message


def code_name(number):
    return next(code.name for code in grpc.StatusCode if code.value[0] == number)


def probe(slot, **fields):
    return {"key": {"site": "oslo", "slot": slot}, **fields}


def connect(url):
    return socket.create_connection(("127.0.0.1", int(url.rsplit(":", 1)[1])), SECONDS_MAX)


def run(*arguments, **options):
    return subprocess.run([str(each) for each in arguments], capture_output=True, text=True,
                          timeout=SECONDS_MAX, **options)


class Served(unittest.TestCase):
    """Each test has a store of its own, by default with the schemas at the top of protos/."""

    flags = []
    schemas = sorted(PROTOS.glob("*.proto"))
    schema_flags = []
    maxDiff = None

    def setUp(self):
        self.directory = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.token = None
        self.certificate = None
        self.prepare()
        self.asof("schema", "add", *self.schemas, *self.schema_flags, "-I", PROTOS, store="data")
        self.load_schema("data")
        self.start()

    def prepare(self):
        pass

    def start(self, *flags):
        self.log = self.enterContext(tempfile.TemporaryFile("w+"))
        ports = [f"--{name}=127.0.0.1:0" for name in ("listen", "grpc", "http")]
        self.daemon = subprocess.Popen(
            [os.environ["ASOFD"], "--data=data", "--map-bytes-max=1GiB", *ports, *self.flags,
             *flags], cwd=self.directory, stdout=subprocess.PIPE, stderr=self.log, text=True)
        self.addCleanup(self.stop)
        self.tcp, grpc_url, self.http = (self.daemon.stdout.readline().strip() for _ in range(3))
        self.grpc_address = grpc_url.split("//")[1]
        self.channel = self.connect()

    def connect(self):
        options = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1),
                   ("grpc.max_receive_message_length", -1)]
        if not self.certificate:
            return self.enterContext(grpc.insecure_channel(self.grpc_address, options))
        trust = grpc.ssl_channel_credentials(self.certificate.read_bytes())
        return self.enterContext(grpc.secure_channel(self.grpc_address, trust, options))

    def stop(self):
        if self.daemon.returncode is not None:
            return
        self.daemon.terminate()
        try:
            self.daemon.wait(SECONDS_MAX)
        finally:
            self.daemon.kill()
            self.daemon.stdout.close()
        self.log.seek(0)
        self.assertEqual(self.daemon.returncode, 0, self.log.read())

    def restart(self, *flags):
        self.stop()
        self.start(*flags)

    def load_schema(self, store=None):
        """Learns the services as a user's client generator would."""
        out = self.directory / "exported"
        files = [line["file"] for line in self.asof("schema", "export", out, store=store)]
        made = run(os.environ["PROTOC"], "-I", out, "--include_imports", "-o", out / "set", *files)
        self.assertEqual(made.returncode, 0, made.stderr)
        self.pool = descriptor_pool.DescriptorPool()
        for file in descriptor_pb2.FileDescriptorSet.FromString((out / "set").read_bytes()).file:
            self.pool.Add(file)
        self.factory = message_factory.MessageFactory(self.pool)

    def command(self, *arguments):
        environment = {**os.environ, "ASOF_TOKEN": self.token or "",
                       "ASOF_TLS_CA": str(self.certificate or "")}
        done = run(os.environ["ASOF"], *arguments, cwd=self.directory,
                   env={name: value for name, value in environment.items() if value})
        if done.returncode != 0:
            raise Refused(*done.stderr.strip().split(": ", 1))
        return done.stdout

    def asof(self, *arguments, store=None):
        """Runs a subcommand on the server, or on `store`, and returns its lines."""
        words = [json.dumps(each) if isinstance(each, dict) else each for each in arguments]
        words.insert(2 if words[0] == "schema" else 1, store or self.tcp)
        return [json.loads(line) for line in self.command(*words).splitlines()]

    def start_call(self, path, request, headers):
        method = self.pool.FindMethodByName(path.replace("/", "."))
        message = self.factory.GetPrototype(method.input_type)()
        json_format.ParseDict(request or {}, message, descriptor_pool=self.pool)
        metadata = [(name.replace("_", "-"), value) for name, value in headers.items()]
        if self.token:
            metadata.append(("authorization", "Bearer " + self.token))
        response = self.factory.GetPrototype(method.output_type)
        return self.channel.unary_stream("/" + path, None, response.FromString)(
            message.SerializeToString(), metadata=metadata, timeout=SECONDS_MAX)

    def stream(self, path, request=None, **headers):
        """Yields a gRPC call's replies as dicts, and keeps its asof-time."""
        call = self.start_call(path, request, headers)
        self.addCleanup(call.cancel)
        self.time = dict(call.initial_metadata() or ()).get("asof-time")

        def replies():
            try:
                for reply in call:
                    yield json_format.MessageToDict(reply, descriptor_pool=self.pool)
            except grpc.RpcError as error:
                raise Refused(error.code().name, error.details()) from None
        return replies()

    def call(self, path, request=None, **headers):
        [reply] = self.stream(path, request, **headers)
        return reply

    def curl_arguments(self, path, *options):
        arguments = [os.environ["CURL"], "-q", "--noproxy", "*", "-gsSN", "--max-time",
                     str(SECONDS_MAX), *options, self.http + path]
        if self.certificate:
            arguments += ["--cacert", self.certificate]
        return arguments + (["--oauth2-bearer", self.token] if self.token else [])

    def curl(self, path, *options):
        done = run(*self.curl_arguments(path, "-i", *options))
        self.assertEqual(done.returncode, 0, done.stderr)
        head, text = done.stdout.removeprefix("HTTP/1.1 100 Continue\n\n").split("\n\n", 1)
        status, *lines = head.splitlines()
        headers = {name.lower(): value for name, value in (x.split(": ", 1) for x in lines)}
        return Reply(int(status.split()[1]), headers, text)

    def rest(self, verb, path, body=None, *options):
        """Returns an HTTP call's JSON, or for a stream the list of its results."""
        data = [] if body is None else ["--data-binary", json.dumps(body)]
        reply = self.curl(path, "-X", verb, *data, *options)
        lines = [json.loads(line) for line in reply.text.splitlines()]
        if reply.status != 200:
            raise Refused(code_name(lines[0]["code"]), lines[0]["message"])
        self.time = reply.headers.get("asof-time")
        if "content-length" in reply.headers:
            return lines[0]
        return [line["result"] for line in lines]

    def follow(self, path):
        """Yields the lines of an HTTP stream as they come."""
        curl = self.enterContext(subprocess.Popen(self.curl_arguments(path), text=True,
                                                  stdout=subprocess.PIPE))
        self.addCleanup(curl.kill)
        return (json.loads(line) for line in curl.stdout)

    def refused(self, code, text, function, *arguments, **options):
        with self.assertRaises(Refused) as caught:
            function(*arguments, **options)
        self.assertEqual(caught.exception.code, code, caught.exception.message)
        self.assertIn(text, caught.exception.message)
        return caught.exception.message


def nanos(time):
    """The same text for one time, whoever printed it."""
    seconds, _, fraction = time.removesuffix("Z").partition(".")
    return f"{seconds}.{fraction:0<9}Z"
