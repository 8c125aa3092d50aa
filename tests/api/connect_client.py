"""A small client of the Connect protocol, written from its specification."""

import http.client
import json
import struct

from google.protobuf import json_format
from served import SECONDS_MAX, Refused, Served

CODECS = ("json", "proto")
END_OF_STREAM = 2


def envelope(message, flags=0):
    return struct.pack(">BI", flags, len(message)) + message


def refusal(error):
    return Refused(error["code"].upper(), error["message"])


class ConnectServed(Served):
    def send(self, verb, path, body=None, headers=None):
        """Returns the response once its headers have come."""
        connection = http.client.HTTPConnection(self.http.split("//")[1], timeout=SECONDS_MAX)
        self.addCleanup(connection.close)
        token = {"Authorization": "Bearer " + self.token} if self.token else {}
        connection.request(verb, "/" + path, body, {**token, **(headers or {})})
        self.response = self.enterContext(connection.getresponse())
        return self.response

    def post(self, path, content_type, body, **headers):
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        return self.send("POST", path, body,
                         {"content-type": content_type, "connect-protocol-version": "1", **named})

    def encode(self, path, codec, request):
        if codec == "json":
            return json.dumps(request or {}).encode()
        kind = self.pool.FindMethodByName(path.replace("/", ".")).input_type
        return json_format.ParseDict(request or {}, self.factory.GetPrototype(kind)(),
                                     descriptor_pool=self.pool).SerializeToString()

    def decode(self, path, codec, message):
        if codec == "json":
            return json.loads(message)
        kind = self.pool.FindMethodByName(path.replace("/", ".")).output_type
        return json_format.MessageToDict(self.factory.GetPrototype(kind).FromString(message),
                                         descriptor_pool=self.pool)

    def message_in(self, response):
        if response.status == 200:
            return response.read()
        self.assertEqual(response.getheader("content-type"), "application/json")
        raise refusal(json.load(response))

    def messages_in(self, response):
        self.assertEqual(response.status, 200)
        self.assertRegex(response.getheader("content-type"), r"^application/connect\+")
        while True:
            flags, length = struct.unpack(">BI", response.read(5))
            message = response.read(length)
            if flags == END_OF_STREAM:
                break
            self.assertEqual(flags, 0)
            yield message
        self.assertEqual(response.read(), b"")
        if end := json.loads(message):
            raise refusal(end["error"])

    def unary(self, codec, path, request=None, **headers):
        content_type = "application/" + codec
        response = self.post(path, content_type, self.encode(path, codec, request), **headers)
        message = self.message_in(response)
        self.assertEqual(response.getheader("content-type"), content_type)
        return self.decode(path, codec, message)

    def streamed(self, codec, path, request=None, **headers):
        content_type = "application/connect+" + codec
        body = envelope(self.encode(path, codec, request))
        response = self.post(path, content_type, body, **headers)
        self.assertEqual(response.getheader("content-type"), content_type)
        return (self.decode(path, codec, each) for each in self.messages_in(response))
