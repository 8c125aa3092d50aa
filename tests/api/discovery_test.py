"""Generated services, `asof schema export`, reflection and health."""

import os
import queue

from google.protobuf import descriptor_pb2, descriptor_pool, json_format, message_factory
from served import PROTOS, SECONDS_MAX, Served, run

GRPC_PROTOS = os.environ["GRPC_PROTOS"]


class DiscoveryTest(Served):
    def conversation(self, version):
        """Returns a function that asks one more question on one reflection stream."""
        name = f"grpc/reflection/{version}/reflection.proto"
        run(os.environ["PROTOC"], "-I", GRPC_PROTOS, "-o", self.directory / "set", name, check=True)
        files = descriptor_pb2.FileDescriptorSet.FromString((self.directory / "set").read_bytes())
        classes = message_factory.GetMessages(files.file)
        request, response = (classes[f"grpc.reflection.{version}.ServerReflection{each}"]
                             for each in ("Request", "Response"))
        questions = queue.Queue()
        self.addCleanup(questions.put, None)
        answers = self.channel.stream_stream(
            f"/grpc.reflection.{version}.ServerReflection/ServerReflectionInfo",
            request.SerializeToString, response.FromString)(iter(questions.get, None),
                                                            timeout=SECONDS_MAX)

        def ask(**fields):
            questions.put(json_format.ParseDict(fields, request()))
            return next(answers)
        return ask

    def add_schema(self, text):
        (self.directory / "late.proto").write_text('syntax = "proto3";\n' + text)
        self.asof("schema", "add", "late.proto", "--model", "Late")

    def test_reflection_gives_all_that_a_client_needs(self):
        for version in "v1", "v1alpha":
            ask = self.conversation(version)
            names = [each.name for each in ask(listServices="").list_services_response.service]
            self.assertEqual(names, [
                "asof.v1.Store", "google.longrunning.Operations", "grpc.health.v1.Health",
                "grpc.reflection.v1.ServerReflection", "grpc.reflection.v1alpha.ServerReflection",
                "lab.v1.BannerService", "lab.v1.ProbeService", "lab.v1.TicketService",
                "plain.HostService", "plain.generated.RackService", "shop.v1.Shop",
                "shop.v1.SlowShop", "shop.v1.Staff"])
            for name in names:
                sent = ask(fileContainingSymbol=name).file_descriptor_response.file_descriptor_proto
                parsed = map(descriptor_pb2.FileDescriptorProto.FromString, sent)
                files = {file.name: file for file in parsed}
                pool = descriptor_pool.DescriptorPool()

                def add(file):
                    for each in file.dependency:
                        add(files[each])
                    pool.Add(file)
                add(next(iter(files.values())))
                self.assertTrue(pool.FindServiceByName(name).methods)
            self.assertEqual(ask(fileByFilename="nothing.proto").error_response.error_code, 5)
            options = "google.protobuf.MessageOptions"
            self.assertIn(1053, ask(allExtensionNumbersOfType=options)
                          .all_extension_numbers_response.extension_number)
            self.assertTrue(ask(fileContainingExtension={
                "containingType": options, "extensionNumber": 1053
            }).HasField("file_descriptor_response"))

    def test_a_new_schema_is_served_at_once(self):
        health = self.channel.unary_stream("/grpc.health.v1.Health/Watch")(
            b"\n\x0bLateService", timeout=SECONDS_MAX)
        self.assertEqual(next(health), b"\x08\3")
        self.add_schema("message Late { string name = 1; }")
        self.assertEqual(next(health), b"\x08\1")
        lines = self.follow("/api/resources/Late/subscribe")
        next(lines)
        self.add_schema("message Late { string name = 1; string more = 2; }")
        self.load_schema()
        value = {"name": "a", "more": "b"}
        self.call("LateService/Set", {"value": value})
        self.assertEqual(next(lines)["result"]["value"], value)

    def test_a_generated_service_steps_aside_for_names_that_are_taken(self):
        service = "plain.generated.RackService/"
        self.call(service + "Set", {"value": {"number": -3, "room": "r"}})
        self.assertEqual(self.call(service + "GetOne", {"key": {"number": -3}})["value"]["room"],
                         "r")

    def test_a_service_that_has_moved_still_answers_its_old_clients(self):
        self.add_schema("message Late { string name = 1; }")
        self.load_schema()
        self.add_schema("message Late { string name = 1; } message LateRequest {}")
        self.assertEqual(self.call("LateService/GetMeta")["count"], 0)

    def test_a_lite_file_is_served(self):
        self.add_schema("option optimize_for = LITE_RUNTIME; message Late { string name = 1; }")
        self.load_schema()
        self.assertEqual(self.call("LateService/GetMeta")["count"], 0)

    def test_unknown_methods_and_fields_are_refused(self):
        for path, request, code in [("/plain.HostService/Nothing", b"", "UNIMPLEMENTED"),
                                    ("/plain.HostService/Set", b"\x48\1", "INVALID_ARGUMENT"),
                                    ("/plain.HostService/Set", b"\x08\1", "INVALID_ARGUMENT"),
                                    ("/plain.HostService/Set", b"\n\x7f", "INVALID_ARGUMENT"),
                                    ("/grpc.health.v1.Health/Check", b"\n\1x", "NOT_FOUND")]:
            self.assertEqual(self.channel.unary_unary(path).future(request).code().name, code)

    def test_an_export_can_be_added_back(self):
        self.asof("schema", "add", *(self.directory / "exported").glob("*.proto"), "-I", "exported")
        host = {"name": "a", "etag": "mine"}
        self.assertEqual(self.call("plain.HostService/UpdateHost",
                                   {"host": host, "allowMissing": True}), host)
        self.load_schema()

    def test_an_export_writes_over_no_other_file(self):
        mine = self.directory / "mine"
        mine.mkdir()
        (mine / "shop.proto").write_text((PROTOS / "shop.proto").read_text())
        self.refused("ALREADY_EXISTS", "shop.proto", self.asof, "schema", "export", mine)
        self.assertEqual([each.name for each in mine.iterdir()], ["shop.proto"])

        file = descriptor_pb2.FileDescriptorProto(name="../out.proto", message_type=[
            {"name": "Out", "field": [{"name": "name", "number": 1, "type": 9, "label": 1}]}])
        (mine / "set.pb").write_bytes(
            descriptor_pb2.FileDescriptorSet(file=[file]).SerializeToString())
        self.asof("schema", "add", mine / "set.pb", "--model", "Out")
        self.refused("INVALID_ARGUMENT", "outside", self.asof, "schema", "export", "exported")
