"""The standard and batch methods of Google's AIPs."""

from served import HOSTS, ITEMS, PROTOS, Served, nanos

A, B, C = (f"aisles/1/items/{each}" for each in "abc")


def own(item):
    return {k: v for k, v in item.items() if k not in ("etag", "createTime", "updateTime")}


class AipTest(Served):
    def create(self, name, **fields):
        parent, item_id = name.split("/items/")
        return self.call(ITEMS + "CreateItem",
                         {"parent": parent, "itemId": item_id, "item": fields})

    def update(self, item, **fields):
        return self.call(ITEMS + "UpdateItem", {"item": item, **fields})

    def get(self, name, **headers):
        return self.call(ITEMS + "GetItem", {"name": name}, **headers)

    def commits(self):
        return self.asof("stats")[0]["commits"]

    def test_create_names_and_stamps_the_resource(self):
        made = self.call(ITEMS + "CreateItem", {
            "parent": "aisles/1", "itemId": "a",
            "item": {"name": "x", "title": "t", "sold": 5, "createTime": "2000-01-01T00:00:00Z"}})
        self.assertEqual(own(made), {"name": A, "title": "t"})
        self.assertEqual((nanos(made["createTime"]), nanos(made["updateTime"])), (self.time,) * 2)
        changed = self.update({"name": A}, updateMask="*")
        self.assertEqual((changed["createTime"], nanos(changed["updateTime"])),
                         (made["createTime"], self.time))
        self.assertEqual(self.get(A, asof_time=made["updateTime"]), made)
        self.refused("ALREADY_EXISTS", A, self.create, A)
        for name in "aisles/-/items/a", "shelves/1/items/a", "/items/a", "aisles/1/items/a/b":
            self.refused("INVALID_ARGUMENT", "", self.create, name)

    def test_a_retried_create_keeps_its_generated_id(self):
        request = {"parent": "aisles/1", "item": {"title": "t"}, "requestId": "r"}
        made = self.call(ITEMS + "CreateItem", request)
        self.assertRegex(made["name"], "^aisles/1/items/[a-z][0-9a-f-]{35}$")
        self.restart()
        self.assertEqual(self.call(ITEMS + "CreateItem", request), made)
        self.refused("INVALID_ARGUMENT", "", self.call, ITEMS + "CreateItem",
                     {**request, "item": {"title": "u"}})
        del request["requestId"]
        self.assertNotEqual(self.call(ITEMS + "CreateItem", request)["name"], made["name"])

    def test_with_no_mask_an_update_changes_what_is_populated(self):
        self.create(A, title="t", tags=["x"], labels={"a": "1"}, price={"currency": "EUR"})
        changed = self.update({"name": A, "tags": ["y"], "labels": {"b": "2"},
                               "price": {"cents": 5}})
        self.assertEqual(own(changed), {"name": A, "title": "t", "tags": ["y"],
                                        "labels": {"b": "2"},
                                        "price": {"cents": 5, "currency": "EUR"}})
        self.assertEqual(own(self.update({"name": A, "price": {}}, updateMask="")), own(changed))

    def test_output_only_fields_are_neither_written_nor_cleared(self):
        stored = {"name": A, "sold": 3, "price": {"lowest": 1}}
        self.asof("set", "Item", {**stored, "title": "t", "price": {"lowest": 1, "cents": 2}})
        given = {"name": A, "sold": 9, "price": {"lowest": 9, "currency": "EUR"}}
        stored["price"]["currency"] = "EUR"
        self.assertEqual(own(self.update(given, updateMask="price,sold")),
                         {**stored, "title": "t"})
        self.assertEqual(own(self.update(given, updateMask="*")), stored)
        self.assertEqual(own(self.update(given, updateMask="price.lowest")), stored)
        self.refused("INVALID_ARGUMENT", "title", self.update, given, updateMask="titel")

    def test_an_etag_is_a_precondition(self):
        made = self.create(A)
        changed = self.update({**made, "title": "t"})
        self.refused("ABORTED", "", self.update, {**made, "title": "u"})
        self.refused("ABORTED", "etag", self.update, {"name": A, "etag": "junk"})
        self.refused("ABORTED", "", self.call, ITEMS + "DeleteItem",
                     {"name": A, "etag": made["etag"]})
        self.call(ITEMS + "DeleteItem", {"name": A, "etag": changed["etag"]})
        self.refused("NOT_FOUND", A, self.get, A)

    def test_an_etag_of_what_is_gone(self):
        for etag in self.create(A)["etag"], "junk":
            self.call(ITEMS + "DeleteItem", {"name": A, "allowMissing": True})
            request = {"name": A, "etag": etag}
            self.refused("NOT_FOUND", A, self.call, ITEMS + "DeleteItem", request)
            self.refused("NOT_FOUND", A, self.update, request)
            self.refused("ABORTED", "etag", self.update, request, allowMissing=True)
            self.assertEqual(self.call(ITEMS + "DeleteItem", {**request, "allowMissing": True}), {})

    def test_an_update_with_allow_missing_that_changes_nothing_keeps_the_etag(self):
        made = self.create(A, title="t")
        self.create(B)
        before = self.commits()
        self.assertEqual(self.update(made, allowMissing=True), made)
        self.assertEqual(self.commits(), before)
        for _ in range(2):
            self.assertEqual(self.update(made, allowMissing=True, requestId="r"), made)
        requests = [{"item": {"name": name, "title": "t"}, "allowMissing": True} for name in (A, B)]
        kept, changed = self.call(ITEMS + "BatchUpdateItems", {"requests": requests})["items"]
        self.assertEqual((kept, nanos(changed["updateTime"])), (made, self.time))
        self.assertNotEqual(self.update(made)["etag"], made["etag"])

    def test_in_a_plain_model_an_etag_is_data(self):
        host = {"name": "h", "etag": "mine"}
        self.assertEqual(self.call(HOSTS + "UpdateHost", {"host": host, "allowMissing": True}),
                         host)

    def test_allow_missing(self):
        self.refused("NOT_FOUND", A, self.update, {"name": A})
        self.refused("NOT_FOUND", A, self.call, ITEMS + "DeleteItem", {"name": A})
        before = self.commits()
        self.call(ITEMS + "DeleteItem", {"name": A, "allowMissing": True})
        self.assertEqual(self.commits(), before)
        made = self.update({"name": A, "title": "t"}, updateMask="tags", allowMissing=True)
        self.assertEqual((made["title"], nanos(made["createTime"])), ("t", self.time))
        self.refused("INVALID_ARGUMENT", "pattern", self.update, {"name": "x"}, allowMissing=True)

    def test_a_singleton_is_created_and_a_request_with_no_mask_replaces(self):
        for fields in {"text": "t"}, {"colour": "red"}:
            sign = {"name": "aisles/1/sign", **fields}
            self.assertEqual(self.call(ITEMS + "UpdateSign", {"sign": sign}), sign)

    def test_validate_only_checks_all_and_writes_nothing(self):
        self.create(A, title="t")
        before = self.commits()
        self.assertEqual(own(self.update({"name": A, "tags": ["x"]}, validateOnly=True)),
                         {"name": A, "title": "t", "tags": ["x"]})
        self.refused("NOT_FOUND", B, self.update, {"name": B}, validateOnly=True)
        self.refused("ALREADY_EXISTS", A, self.call, ITEMS + "CreateItem",
                     {"parent": "aisles/1", "itemId": "a", "validateOnly": True})
        self.refused("INVALID_ARGUMENT", "requests[1]: its validate_only", self.call,
                     ITEMS + "BatchUpdateItems",
                     {"requests": [{"item": {"name": A}},
                                   {"item": {"name": B}, "validateOnly": True}]})
        self.assertEqual(self.commits(), before)

    def test_pages_are_of_one_instant(self):
        for name in A, B, C, "aisles/2/items/a":
            self.create(name, title="t")
        request = {"parent": "aisles/1", "pageSize": 2, "readMask": "tags"}
        first = self.call(ITEMS + "ListItems", request)
        self.assertEqual((first["items"], first["totalSize"]), ([{"name": A}, {"name": B}], 3))
        self.call(ITEMS + "DeleteItem", {"name": C})
        request["pageToken"] = first["nextPageToken"]
        self.assertEqual(self.call(ITEMS + "ListItems", request),
                         {"items": [{"name": C}], "totalSize": 3})
        self.assertEqual(len(self.call(ITEMS + "ListItems", {"parent": "aisles/-"})["items"]), 3)
        for wrong in {"parent": "aisles/2"}, {"pageToken": "junk"}, {"pageSize": -1}:
            self.refused("INVALID_ARGUMENT", "page", self.call, ITEMS + "ListItems",
                         {**request, **wrong})
        self.refused("UNIMPLEMENTED", "show_deleted", self.call, ITEMS + "ListItems",
                     {"showDeleted": True})

    def test_a_list_is_filtered_and_ordered(self):
        made = {name: self.create(name, price={"cents": cents})
                for name, cents in ((B, 5), (A, 20), (C, 10), ("aisles/2/items/a", 30))}

        def names(**request):
            page = self.call(ITEMS + "ListItems", {"parent": "aisles/1", **request})
            return [item["name"] for item in page.get("items", [])], page

        request = {"filter": "price.cents >= 10", "orderBy": "price.cents desc", "pageSize": 1}
        first, page = names(**request)
        self.assertEqual((first, page["totalSize"]), ([A], 2))
        self.assertEqual(names(**request, pageToken=page["nextPageToken"])[0], [C])
        self.refused("INVALID_ARGUMENT", "page token", names, pageToken=page["nextPageToken"])
        self.refused("INVALID_ARGUMENT", "filter: column 7: shop.v1.Price has no field", names,
                     filter="price.cent > 1")

        # The store keeps no update_time, so an index of it has nothing.
        self.command("index", "add", self.tcp, "Item", "update_time")
        self.assertEqual(names(orderBy="updateTime desc")[0], [C, A, B])
        self.assertEqual(names(filter=f'update_time > "{made[B]["updateTime"]}"')[0], [A, C])

    def test_a_page_fits_a_stock_client(self):
        for name in A, B, C:
            self.create(name, title="x" * 1_400_000)
        page = self.call(ITEMS + "ListItems")
        self.assertEqual((len(page["items"]), "nextPageToken" in page), (2, True))

    def test_batch_update_is_atomic_and_in_order(self):
        self.create(A, title="t")
        self.create(B, title="t")
        batch = {"parent": "aisles/-", "updateMask": "tags", "requests": [
            {"item": {"name": name, "tags": ["x"], "title": "no"}} for name in (B, A)]}

        def failing(code, text, request, **fields):
            self.refused(code, "requests[2]: " + text, self.call, ITEMS + "BatchUpdateItems",
                         {**batch, "requests": [*batch["requests"], request], **fields})
        failing("NOT_FOUND", "", {"item": {"name": C}})
        failing("INVALID_ARGUMENT", "", {"item": {"name": A}})
        failing("INVALID_ARGUMENT", "its mask", {"item": {"name": C}, "updateMask": "title"})
        failing("INVALID_ARGUMENT", '"aisles/1" is not', {"item": {"name": "aisles/2/items/a"}},
                parent="aisles/1")
        failing("INVALID_ARGUMENT", "its request_id", {"item": {"name": C}, "requestId": "2"},
                requestId="1")
        self.assertNotIn("tags", self.get(A))
        items = self.call(ITEMS + "BatchUpdateItems", batch)["items"]
        self.assertEqual([own(each) for each in items],
                         [{"name": name, "title": "t", "tags": ["x"]} for name in (B, A)])
        self.assertEqual({nanos(each["updateTime"]) for each in items}, {self.time})
        for requests, text in ([], "no requests"), ([{}] * 1001, "limit of 1000"):
            self.refused("INVALID_ARGUMENT", text, self.call, ITEMS + "BatchUpdateItems",
                         {"requests": requests})

    def test_the_other_batches(self):
        def create(*ids):
            return self.call(ITEMS + "BatchCreateItems",
                             {"parent": "aisles/1", "requests": [{"itemId": x} for x in ids]})
        made = create("b", "a")
        self.refused("ALREADY_EXISTS", "requests[1]", create, "c", "a")
        self.assertEqual(self.call(ITEMS + "BatchGetItems", {"names": [B, A]}), made)
        for method in "BatchGetItems", "BatchDeleteItems":
            self.refused("NOT_FOUND", "names[1]", self.call, ITEMS + method, {"names": [A, C]})
            self.refused("INVALID_ARGUMENT", "parent", self.call, ITEMS + method,
                         {"names": [A], "parent": "aisles/2"})
        self.call(ITEMS + "BatchDeleteItems", {"names": [A, C], "allowMissing": True})
        self.assertEqual([each["value"]["name"] for each in self.asof("list", "Item")], [B])
        self.stop()
        self.asof("verify", store="data")

    def test_an_operation_is_found_again_after_a_restart(self):
        self.create(A, title="t")
        operation = self.call("shop.v1.SlowShop/BatchUpdateItems", {"requests": [
            {"item": {"name": B, "title": "b"}, "allowMissing": True},
            {"item": {"name": A, "tags": ["x"]}, "updateMask": "tags,title"}]})
        self.assertTrue(operation["done"])
        self.assertEqual([own(each) for each in operation["response"]["items"]],
                         [{"name": B, "title": "b"}, {"name": A, "tags": ["x"]}])
        self.update({"name": A, "title": "later"})
        self.restart()
        get = "google.longrunning.Operations/GetOperation"
        self.assertEqual(self.call(get, {"name": operation["name"]}), operation)
        self.assertEqual(self.rest("GET", "/v1/" + operation["name"]), operation)
        for name in "", "operations/x", operation["name"][:-1]:
            self.refused("NOT_FOUND", "no operation", self.call, get, {"name": name})

    def test_an_older_kind_of_api(self):
        def staff(method, **request):
            return self.call("shop.v1.Staff/" + method, request)
        clerk = {"name": "ann", "desk": "1"}
        self.assertEqual(own(staff("CreateClerk", clerk=clerk)), clerk)
        self.refused("ALREADY_EXISTS", "ann", staff, "CreateClerk", clerk=clerk)
        self.assertRegex(staff("CreateClerk")["name"], "^clerks/")
        self.assertEqual(own(staff("UpdateClerk", name="ann", clerk={"phone": "2"})),
                         {**clerk, "phone": "2"})
        self.assertEqual(own(staff("UpdateClerk", name="ann", fields="phone")), clerk)
        self.refused("INVALID_ARGUMENT", "different keys", staff, "UpdateClerk", name="bo",
                     clerk=clerk)
        self.refused("ABORTED", "", self.rest, "PATCH", "/api/resources/Clerk",
                     {**clerk, "etag": "1"})

        for desk in "1", None:
            operation = staff("DeleteClerk", name="ann", allowMissing=True)
            self.assertEqual(operation["response"].get("desk"), desk)
            self.assertEqual(self.rest("GET", "/v1/" + operation["name"]), operation)

    def test_a_replacement_is_known_again_after_the_schema_has_grown(self):
        self.create(A)
        request = dict(updateMask="*", requestId="r")
        first = self.update({"name": A, "title": "t"}, **request)
        grown = (PROTOS / "shop.proto").read_text().replace(
            "string title = 2;", "string title = 2; string more = 20;")
        (self.directory / "shop.proto").write_text(grown)
        self.asof("schema", "add", "shop.proto", "-I", ".", "-I", PROTOS)
        self.assertEqual(self.update({"name": A, "title": "t"}, **request), first)
