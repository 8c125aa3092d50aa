"""AIP-162's revisions, which are the changes in a resource's history."""

from served import PROTOS, Served, nanos

SOUP = "recipes/soup"
LUNCH = "menus/lunch"


class RevisionsTest(Served):
    schemas = [PROTOS / "aip" / "kitchen.proto"]

    def api(self, method, **request):
        return self.call("kitchen.v1.Kitchen/" + method, request)

    def write(self, text, **fields):
        return self.api("UpdateRecipe", recipe={"name": SOUP, "text": text, **fields},
                        allowMissing=True)

    def texts(self):
        return [each["text"] for each in self.api("ListRecipeRevisions", name=SOUP)["recipes"]]

    def test_list_and_get(self):
        first = self.write("1")
        self.assertEqual(nanos(first["revisionCreateTime"]), self.time)
        made = [first, self.write("2", revisionId="mine"),
                self.api("CommitRecipe", name=SOUP, recipe={"text": "3"})]
        named = [{**each, "name": f"{SOUP}@{each['revisionId']}"} for each in reversed(made)]
        page = self.api("ListRecipeRevisions", name=SOUP, pageSize=2)
        self.assertEqual((page["recipes"], page["totalSize"]), (named[:2], 3))
        self.assertEqual(self.api("GetRecipe", name=SOUP + "@latest"), named[0])
        self.write("4")
        token = page["nextPageToken"]
        self.assertEqual(self.api("ListRecipeRevisions", name=SOUP, pageToken=token),
                         {"recipes": named[2:], "totalSize": 3})
        self.refused("INVALID_ARGUMENT", "page token", self.api, "ListRecipeRevisions",
                     name="recipes/stew", pageToken=token)

        self.assertEqual(self.rest("GET", "/v1/" + named[2]["name"]), named[2])
        self.assertEqual(self.api("GetRecipe", name=SOUP, revisionId=first["revisionId"]), first)
        for wrong in "junk", "0" * 16, "f" * 16, f"{int(first['revisionId'], 16) + 1:016x}":
            self.refused("NOT_FOUND", "no revision", self.api, "GetRecipe", name=SOUP,
                         revisionId=wrong)
        self.refused("NOT_FOUND", "stew", self.api, "ListRecipeRevisions", name="recipes/stew")
        self.refused("UNIMPLEMENTED", "", self.api, "DeleteRecipeRevision", name=named[0]["name"])

    def test_a_name_may_have_an_at_sign_of_its_own(self):
        recipe = self.api("UpdateRecipe", recipe={"name": "recipes/a@b"}, allowMissing=True)
        self.assertEqual(self.api("GetRecipe", name="recipes/a@b"), recipe)

    def test_what_is_the_users_own_is_left_alone(self):
        menu = {"name": LUNCH, "revisionId": "mine"}
        self.assertEqual(self.api("CreateMenu", **menu), menu)
        self.asof("set", "Recipe", {"name": SOUP, "revisionId": "mine"})
        self.assertEqual(self.api("GetRecipe", name=SOUP)["revisionId"], "mine")
        self.asof("set", "Stove", {"name": "stoves/a"})
        self.refused("NOT_FOUND", "StoveRevision", self.api, "GetStoveRevision",
                     name="stoves/a/revisions/latest")

    def test_a_rollback_is_a_new_revision(self):
        first = self.write("1")
        self.write("2", note="n")
        back = self.api("RollbackRecipe", name=SOUP, revisionId=first["revisionId"])
        self.assertEqual((back["text"], "note" in back), ("1", False))
        self.assertGreater(back["revisionId"], first["revisionId"])
        self.assertEqual(self.texts(), ["1", "2", "1"])
        self.refused("INVALID_ARGUMENT", "no revision", self.api, "RollbackRecipe", name=SOUP)

    def test_revisions_go_back_to_a_creation_or_a_prune(self):
        self.write("0")
        self.api("DeleteRecipe", name=SOUP)
        gone, kept = self.write("1"), self.write("2")
        self.assertEqual(self.texts(), ["2", "1"])
        later = self.asof("set", "Menu", {"name": LUNCH})[0]["time"]
        self.write("3")
        self.asof("prune", "--before", later)
        self.assertEqual(self.texts(), ["3", "2"])
        self.assertEqual(self.api("GetRecipe", name=SOUP, revisionId=kept["revisionId"]), kept)
        self.refused("NOT_FOUND", "no revision", self.api, "RollbackRecipe", name=SOUP,
                     revisionId=gone["revisionId"])

    def test_revisions_that_are_messages_of_their_own(self):
        times = [self.asof("set", "Menu", {"name": LUNCH, "text": x})[0]["time"] for x in "12"]
        second, first = self.api("ListMenuRevisions", parent=LUNCH)["revisions"]
        self.assertRegex(first["name"], f"^{LUNCH}/revisions/[0-9a-f]{{16}}$")
        self.assertEqual((first["snapshot"], nanos(first["createTime"])),
                         ({"name": LUNCH, "text": "1"}, nanos(times[0])))
        self.assertEqual(self.api("GetMenuRevision", name=first["name"]), first)
        self.assertEqual(self.api("GetMenuRevision", name=LUNCH + "/revisions/latest"), second)
        self.refused("INVALID_ARGUMENT", "revision", self.api, "GetMenuRevision", name=LUNCH)
        self.refused("INVALID_ARGUMENT", "one resource", self.api, "ListMenuRevisions",
                     parent="menus/-")
        third = self.api("RollbackMenu", name=first["name"])
        self.assertEqual(third["snapshot"], first["snapshot"])
        self.assertEqual(self.api("GetMenuRevision", name=third["name"]), third)

        stored = {"name": LUNCH + "/revisions/mine"}
        self.asof("set", "MenuRevision", stored)
        self.assertEqual(self.api("ListMenuRevisions", parent=LUNCH), {"revisions": [stored]})
