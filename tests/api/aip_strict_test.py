"""What `schema add --strict` holds AIP-style methods to."""

import json
import os

from served import PROTOS, Served, nanos, run

HARBOUR = PROTOS / "aip" / "harbour.proto"
PORT = "ports/oslo"
TARIFF = PORT + "/tariff"
A, B = (f"{PORT}/boats/{each}" for each in "ab")
INVALID = "INVALID_ARGUMENT"


class Harbour(Served):
    schemas = [HARBOUR]

    def api(self, method, **request):
        return self.call("harbour.v1.Harbour/" + method, request)

    def create(self, name, **fields):
        parent, boat_id = name.split("/boats/")
        return self.api("CreateBoat", parent=parent, boatId=boat_id, boat={"title": "t", **fields})

    def update(self, mask, name=A, **fields):
        return self.api("UpdateBoat", boat={"name": name, **fields}, updateMask=mask)

    def boats(self, **request):
        page = self.api("ListBoats", **{"parent": PORT, **request})
        return [boat["name"] for boat in page.get("boats", [])]

    def stored(self, model):
        return [line["value"] for line in self.asof("list", model)]


class LenientTest(Harbour):
    def test_marks_are_named_and_not_enforced_until_strict(self):
        def add(*flags):
            done = run(os.environ["ASOF"], "schema", "add", self.tcp, HARBOUR, "-I", PROTOS, *flags)
            self.assertEqual(done.returncode, 0, done.stderr)
            return done.stderr, json.loads(done.stdout.splitlines()[0]).get("strict")
        warning, strict = add()
        for mark in ("--strict", "name patterns (Boat and 5 more)", "REQUIRED (Boat.afloat and",
                     "IMMUTABLE", "INPUT_ONLY (Boat.password and 2 more)", "resource references",
                     "children", "singletons (Flag and 2 more)", "soft delete (Boat)"):
            self.assertIn(mark, warning)
        self.assertIsNone(strict)

        self.create(PORT + "/boats/Upper", title="", password="p", account="junk")
        self.assertEqual(self.api("ListBoats")["boats"][0]["password"], "p")
        self.refused("NOT_FOUND", "", self.api, "GetTariff", name=TARIFF)
        for method, request in [("DeletePort", {"name": PORT, "force": True}),
                                ("ListBoats", {"showDeleted": True}), ("UndeleteBoat", {})]:
            self.refused("UNIMPLEMENTED", "--strict", self.api, method, **request)

        self.assertEqual((add("--strict"), add()), (("", True),) * 2)
        self.refused(INVALID, "parent", self.api, "ListBoats")
        # What broke a rule earlier can still be changed.
        self.assertTrue(self.update("afloat", PORT + "/boats/Upper", afloat=True)["afloat"])
        self.assertIsNone(add("--no-strict")[1])
        self.assertEqual(len(self.api("ListBoats")["boats"]), 1)


class StrictTest(Harbour):
    schema_flags = ["--strict"]

    def test_names_parents_and_ids_fit_the_pattern(self):
        self.create(A)
        self.create("ports/bergen/boats/a")
        for name in "boats/a", "ports/-/boats/-", A + "/x":
            self.refused(INVALID, "pattern", self.api, "GetBoat", name=name)
            self.refused(INVALID, "pattern", self.api, "DeleteBoat", name=name)
            self.refused(INVALID, "pattern", self.update, "title", name, title="t")
            self.refused(INVALID, "names[1]", self.api, "BatchGetBoats", names=[A, name])
        for parent in "", "docks/oslo", A:
            self.refused(INVALID, "parent", self.boats, parent=parent)
            self.refused(INVALID, "parent", self.api, "CreateBoat", parent=parent)
        self.assertEqual((self.boats(), len(self.boats(parent="ports/-"))), ([A], 2))
        self.api("CreatePort", portId="oslo")
        self.assertEqual(len(self.api("ListPorts")["ports"]), 1)

        for bad in "0a", "-a", "a-", "aB", "a_b", "é", "a" * 64:
            self.refused(INVALID, "lower-case", self.create, f"{PORT}/boats/{bad}")
        self.create(f"{PORT}/boats/a-{'0' * 61}")
        self.refused(INVALID, "lower-case", self.api, "UpdateBoat", allowMissing=True,
                     boat={"name": PORT + "/boats/B", "title": "t"})

    def test_required_fields(self):
        self.refused(INVALID, "title is required", self.create, A, title="")
        self.refused(INVALID, "radio.channel is required", self.create, A, radio={"serial": "s"})
        self.refused(INVALID, "owner.account is required", self.create, A, owner={})
        self.refused(INVALID, "port_id is required", self.api, "CreatePort")
        self.refused(INVALID, "title is required", self.api, "UpdateBoat", boat={"name": A},
                     allowMissing=True)
        self.create(A, radio={"channel": 16})
        for mask in "title", "*":
            self.refused(INVALID, "title is required", self.update, mask)
        self.refused(INVALID, "radio.channel is required", self.update, "radio.channel")
        self.refused(INVALID, "spares.channel is required", self.update, "spares", spares=[{}])
        self.assertEqual(self.update("radio", radio={"megahertz": 1.5})["title"], "t")
        self.refused(INVALID, "title is required", self.rest, "PATCH", "/api/resources/Boat",
                     {"name": A, "title": None}, "-H", "Content-Type: application/merge-patch+json")

    def test_immutable_fields(self):
        made = self.create(A, hull="oak")
        self.create(B)
        self.assertEqual(self.api("UpdateBoat", boat=made, updateMask="*")["hull"], "oak")
        for name, hull in (A, "pine"), (A, ""), (B, "oak"):
            self.refused(INVALID, "hull is immutable", self.update, "hull", name, hull=hull)
        self.update("radio", radio={"channel": 1, "serial": "s"})
        self.refused(INVALID, "radio.serial is immutable", self.update, "radio.serial")
        self.refused(INVALID, "radio.serial is immutable", self.update, "radio")

    def test_input_only_fields_are_kept_and_never_shown(self):
        secret = {"password": "hush", "radio": {"channel": 1, "pin": "hush"},
                  "spares": [{"channel": 2, "pin": "hush"}], "lock": {"code": "hush"}}
        answers = [self.api("CreateBoat", parent=PORT, boat={"title": "t", **secret},
                            validateOnly=True),
                   self.create(A, **secret), self.api("GetBoat", name=A),
                   self.api("BatchGetBoats", names=[A]), self.api("ListBoats", parent=PORT)]
        answers += [self.api("UpdateBoat", boat=answers[1], updateMask="*"),
                    self.api("DeleteBoat", name=A), self.api("UndeleteBoat", name=A)]
        self.assertNotIn("hush", json.dumps(answers))
        [boat] = self.stored("Boat")
        for field in "password", "radio", "lock":
            self.assertEqual(boat[field], secret[field])
        for request in {"filter": 'password = "hush"'}, {"orderBy": "radio.pin"}:
            self.refused(INVALID, "input only", self.boats, **request)
        self.assertEqual((self.boats(filter="hush"), self.boats(filter="oslo")), ([], [A]))
        self.update("password")
        self.assertNotIn("password", self.stored("Boat")[0])

    def test_references_have_the_form_of_names(self):
        self.create(A, account="accounts/1", visited=["ports/x", "//harbour.example/ports/y"],
                    insurer="any/thing")
        self.update("account", account="account/1", insurer="not written")
        for field, value in [("account", "1"), ("account", "ports/1"), ("visited", ["ports/-"]),
                             ("visited", [""]), ("insurer", "some insurer"),
                             ("owner", {"account": "1"})]:
            self.refused(INVALID, field + ": ", self.create, B, **{field: value})
            self.refused(INVALID, field + ": ", self.update, field, **{field: value})

    def test_a_singleton_exists_with_its_parent(self):
        def change(mask, **fields):
            return self.api("UpdateTariff", tariff={"name": TARIFF, **fields}, updateMask=mask)
        self.refused("NOT_FOUND", "Port", self.api, "GetTariff", name=TARIFF)
        self.refused("NOT_FOUND", "Port", change, "cents", cents=1)
        self.api("CreatePort", portId="oslo")
        empty = self.api("GetTariff", name=TARIFF)
        self.assertEqual(set(empty), {"name", "etag"})
        self.refused(INVALID, "mask is required", change, "", cents=1)
        self.refused("ABORTED", "etag", change, "currency", etag="junk")
        first = change("currency", currency="NOK", cents=5, etag=empty["etag"])
        self.assertEqual((first["currency"], "cents" in first), ("NOK", False))
        self.refused("ABORTED", "etag", change, "cents", cents=1, etag=empty["etag"])
        self.refused(INVALID, "immutable", change, "currency", currency="EUR")
        self.api("DeletePort", name=PORT)
        self.assertEqual(self.stored("Tariff"), [])

    def test_a_parent_with_children_needs_force(self):
        self.api("CreatePort", portId="oslo")
        self.create(A)
        self.create("ports/oslo-east/boats/a")
        self.asof("set", "Crate", {"name": A + "/crates/1"})
        for request in {}, {"validateOnly": True}:
            self.refused("FAILED_PRECONDITION", "force", self.api, "DeletePort", name=PORT,
                         **request)
        before = self.asof("stats")[0]["commits"]
        for _ in range(2):
            self.api("DeletePort", name=PORT, force=True, requestId="r")
        self.refused(INVALID, "another request", self.api, "DeletePort", name=PORT, requestId="r")
        self.assertEqual(self.asof("stats")[0]["commits"], before + 1)
        self.assertEqual([each["name"] for model in ("Port", "Boat", "Crate")
                          for each in self.stored(model)], ["ports/oslo-east/boats/a"])

        # A child that is soft-deleted holds nothing up.
        self.api("CreatePort", portId="oslo-east")
        self.api("DeleteBoat", name="ports/oslo-east/boats/a")
        self.api("DeletePort", name="ports/oslo-east")
        self.assertEqual(self.stored("Boat"), [])
        self.stop()
        self.asof("verify", store="data")

    def test_a_parent_that_is_kept_keeps_only_its_own_singletons(self):
        self.create(A)
        for model, name in ("Flag", "/flag"), ("Crate", "/crates/1"), ("Label", "/crates/1/label"):
            self.asof("set", model, {"name": A + name})
        self.api("DeleteBoat", name=A, force=True)
        self.assertEqual([len(self.stored(model)) for model in ("Boat", "Flag", "Crate", "Label")],
                         [1, 1, 0, 0])

    def test_force_has_a_limit(self):
        self.api("CreatePort", portId="oslo")
        crates = self.directory / "crates.jsonl"
        crates.write_text("".join(f'{{"name": "{A}/crates/{i}"}}\n' for i in range(10_001)))
        self.command("sync", self.tcp, "Crate", crates)
        self.refused("FAILED_PRECONDITION", "10000", self.api, "DeletePort", name=PORT, force=True)
        self.asof("delete", "Crate", A + "/crates/0")
        self.api("DeletePort", name=PORT, force=True)
        self.assertEqual(self.stored("Crate"), [])

    def test_soft_delete(self):
        made = self.create(A, deleteTime="2000-01-01T00:00:00Z")
        self.create(B)
        self.refused("ALREADY_EXISTS", "not deleted", self.api, "UndeleteBoat", name=A)
        operation = self.api("DeleteBoat", name=A, etag=made["etag"])
        deleted = {k: v for k, v in operation["response"].items() if k != "@type"}
        self.assertEqual(nanos(deleted["deleteTime"]), self.time)
        self.assertEqual(self.rest("GET", "/v1/" + operation["name"])["response"]["etag"],
                         deleted["etag"])
        self.assertEqual(self.api("GetBoat", name=A), deleted)
        self.assertEqual((self.boats(), self.boats(showDeleted=True)), ([B], [A, B]))
        self.assertEqual(self.api("ListBoats", parent=PORT, filter="t OR x")["totalSize"], 1)
        token = self.api("ListBoats", parent=PORT, pageSize=1, showDeleted=True)["nextPageToken"]
        self.refused(INVALID, "page token", self.boats, pageToken=token)

        self.refused("NOT_FOUND", "deleted already", self.api, "DeleteBoat", name=A)
        self.api("DeleteBoat", name=A, allowMissing=True)
        self.refused("ALREADY_EXISTS", "undelete", self.create, A)
        self.refused("FAILED_PRECONDITION", "undelete", self.update, "title", title="u")
        self.refused("ABORTED", "etag", self.api, "UndeleteBoat", name=A, etag=made["etag"])
        back = self.rest("POST", f"/v1/{A}:undelete", {"etag": deleted["etag"]})
        self.assertEqual((back["title"], "deleteTime" in back), ("t", False))
        self.assertEqual(self.boats(), [A, B])
        self.refused("NOT_FOUND", "", self.api, "UndeleteBoat", name=PORT + "/boats/c")

    def test_json_must_be_spelt_as_protobuf_has_it(self):
        crate = {"name": A + "/crates/1"}
        for loose in {"cold": "true"}, {"sealed": "a_b"}, {"loaded": "2020-01-01t00:00:00z"}:
            self.refused(INVALID, "", self.rest, "POST", "/api/resources/Crate", {**crate, **loose})
        self.asof("schema", "add", HARBOUR, "-I", PROTOS, "--no-strict")
        loose = {"cold": "true", "sealed": "a_b", "loaded": "2020-01-01t00:00:00z"}
        self.assertEqual(self.rest("POST", "/api/resources/Crate", {**crate, **loose})["value"],
                         {**crate, "cold": True, "sealed": "aB", "loaded": "2020-01-01T00:00:00Z"})


class ScopedTokenTest(Harbour):
    flags = ["--tokens=tokens"]
    schema_flags = ["--strict"]

    def prepare(self):
        self.reader, self.token = (
            self.command("token", "add", "tokens", name, *flags).strip()
            for name, *flags in [("reader", "--role=read"),
                                 ("boats", "--role=write", "--model=harbour.v1.Boat")])

    def test_a_token_needs_the_role_and_every_model_that_a_delete_takes(self):
        self.create(A)
        self.refused("PERMISSION_DENIED", "Crate", self.api, "DeleteBoat", name=A, force=True)
        self.api("DeleteBoat", name=A)
        self.token = self.reader
        self.refused("PERMISSION_DENIED", "role", self.api, "UndeleteBoat", name=A)
