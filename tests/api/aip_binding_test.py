"""AIP-style methods that are bound by their types and routes, and not by the usual names."""

import json
import os

from served import PROTOS, Served, run

NORTH = "farms/a/locations/north"
SILO = NORTH + "/silos/s"


class BindingTest(Served):
    schemas = [PROTOS / "aip" / "farm.proto"]

    def api(self, method, **request):
        return self.call("farm.v1.Farm/" + method, request)

    def names(self, method, **request):
        return [each["name"] for page in self.api(method, **request).values() for each in page]

    def test_a_resource_with_no_key_is_left_out(self):
        done = run(os.environ["ASOF"], "schema", "add", self.directory / "other", *self.schemas,
                   "-I", PROTOS)
        self.assertIn("farm.v1.Weather is left out", done.stderr)
        models = {line["model"]: line["key"] for line in map(json.loads, done.stdout.splitlines())}
        self.assertEqual((len(models), models["farm.v1.Gate"]), (8, ["path"]))

    def test_methods_that_shorten_the_type(self):
        for parent in NORTH, "farms/b/locations/north":
            self.api("CreateSilo", parent=parent, siloId="s", silo={"crop": "rye"})
        self.rest("PATCH", "/v1/" + SILO, {"crop": "oats"})
        silo = self.api("GetSilo", name=SILO)
        self.assertEqual(silo["crop"], "oats")
        self.assertEqual(self.rest("GET", f"/v1/{NORTH}/silos"), {"silos": [silo]})
        self.assertEqual(self.api("BatchGetSilos", requests=[{"name": SILO}]), {"silos": [silo]})
        self.refused("NOT_FOUND", "requests[1]", self.api, "BatchGetSilos",
                     requests=[{"name": SILO}, {"name": SILO + "x"}])
        self.api("DeleteSilo", name=SILO)
        self.refused("NOT_FOUND", SILO, self.api, "GetSilo", name=SILO)

    def test_a_model_that_is_bound_only_by_its_type_keeps_its_generated_service(self):
        trough = {"name": "troughs/t"}
        self.call("farm.v1.FeedTroughService/Set", {"value": trough})
        self.assertEqual(self.api("GetTrough", **trough), trough)

    def test_methods_that_do_something_else_stay_unbound(self):
        for method in "GetSiloReport", "ListHerdsInField":
            self.refused("UNIMPLEMENTED", method, self.api, method)

    def test_a_request_that_is_the_resource_and_a_key_of_another_name(self):
        herd = {"name": "farms/a/herds/h", "breed": "angus"}
        self.assertEqual(self.rest("PUT", "/v1/" + herd["name"], {"breed": "angus"}), herd)
        self.refused("ALREADY_EXISTS", "", self.api, "CreateHerd", **herd)
        self.refused("INVALID_ARGUMENT", 'name "h"', self.api, "CreateHerd", name="h")
        self.api("CreateHerd", name="farms/b/herds/h")
        self.assertEqual(self.api("GetHerd", animals=herd["name"]), herd)
        self.assertEqual(self.names("ListHerds", project="farms/a"), [herd["name"]])
        self.assertEqual(self.api("UpdateHerd", name=herd["name"]), {"name": herd["name"]})
        self.api("DeleteHerd", animals=herd["name"])
        self.assertEqual(self.names("ListHerds"), ["farms/b/herds/h"])

    def test_an_id_of_another_name_and_a_parent_that_leaves_out_a_literal(self):
        names = ["farms/a/global/soilTests/" + each for each in "st"]
        self.api("CreateSoilTest", parent="farms/a", testId="t")
        self.api("CreateSoilTest", resource={"name": names[0]})
        for parent in "farms/a", "farms/a/global":
            self.assertEqual(self.names("ListSoilTests", parent=parent), names)
        call = self.start_call("farm.v1.Farm/ListSoilTests", {"parent": "barns/a"}, {})
        self.assertIn("does not fit the pattern", dict(call.initial_metadata())["asof-warning"])

    def test_a_parent_that_is_a_field(self):
        odd = 'farms/a"*\\'
        for field_id, parent in ("a", "farms/a"), ("b", "fields/a"), ("c", odd), ("d", "farms/ab"):
            self.assertEqual(self.api("CreateField", parent=parent, fieldId=field_id),
                             {"name": "fields/" + field_id, "parent": parent})
        for parent, ids in ("farms/a", "a"), ("fields/a", "b"), (odd, "c"), ("farms/-", "acd"):
            self.assertEqual(self.names("ListFields", parent=parent), ["fields/" + x for x in ids])
        self.assertEqual(self.names("ListFields", parent="farms/-", filter="fields/b OR fields/d"),
                         ["fields/d"])
        self.refused("INVALID_ARGUMENT", "different parents", self.api, "CreateField",
                     parent="farms/a", field={"parent": "farms/b"})

    def test_a_strict_model_checks_such_names_and_parents_too(self):
        self.asof("schema", "add", *self.schemas, "-I", PROTOS, "--strict")
        self.refused("INVALID_ARGUMENT", "pattern", self.api, "CreateSoilTest", parent="farms/a",
                     resource={"name": "farms/a/typo/t"})
        for method in "CreateField", "ListFields":
            self.refused("INVALID_ARGUMENT", "not the name", self.api, method, parent="junk")
        full = "//farm.example/farms/a"
        field = self.api("CreateField", parent=full)
        self.assertEqual(self.names("ListFields", parent=full), [field["name"]])

    def test_a_name_field_that_clients_give_only_the_id(self):
        gate = self.api("CreateGate", parent="farms/a", gate={"path": "g"})
        self.assertEqual(gate, {"path": "farms/a/gates/g"})
        self.assertEqual(self.rest("PUT", "/v1/farms/a/gates/g", {"path": "g", "open": True}),
                         {**gate, "open": True})
        self.refused("INVALID_ARGUMENT", "different keys", self.rest, "PUT", "/v1/farms/a/gates/g",
                     {"path": "h"})

    def test_routes_that_differ_from_the_pattern(self):
        alarm = self.rest("PATCH", "/v1/farms/a/alarm", {"phone": "1"})
        self.assertEqual(alarm, {"name": "farms/a/alarm", "phone": "1"})
        self.assertEqual(self.rest("GET", "/v1/farms/a/alarm"), alarm)
        self.assertEqual(self.api("GetAlarm", name="farms/a/alarm"), alarm)
        well = self.api("CreateWell", parent="farms/a", wellId="w")
        self.assertEqual(self.rest("GET", "/v1/farms/a/wells/w"), well)

    def test_an_operation_is_named_under_its_location(self):
        operation = self.api("CreateSilo", parent=NORTH, siloId="s")
        parent, _, last = operation["name"].rpartition("/operations/")
        self.assertEqual((parent, "/" in last), (NORTH, False))
        self.assertEqual(self.rest("GET", "/v1/" + operation["name"]), operation)
        self.assertEqual(self.rest("GET", "/v1/operations/" + last)["response"],
                         operation["response"])

    def test_the_operation_of_an_update_that_changed_nothing_is_found(self):
        silos = [{"name": NORTH + "/silos/r"}, {"name": SILO, "crop": "rye"}]
        self.rest("POST", "/api/resources/GrainSilo:batchUpdate",
                  {"allowMissing": True, "requests": [{"value": each} for each in silos]})
        operation = self.api("PatchSilo", silo=silos[1], allowMissing=True)
        self.assertEqual(operation["response"]["name"], SILO)
        self.assertEqual(self.rest("GET", "/v1/" + operation["name"]), operation)
