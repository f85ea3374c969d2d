import pytest

START = "POST workflow/processinstance?_action=create"
SCAN = "POST taskscanner?_action=execute&name=schedule/taskscan_sunset"
JOHN = {"userName": "john", "givenName": "John", "sn": "Brand", "mail": "john@example.com"}


def tasks(idm, filters=""):
    return idm(f"GET workflow/taskinstance?_queryId=filtered-query&{filters}")["result"]


def test_an_accepted_onboarding_creates_the_contractor(idm):
    idm.add_user("boss", roles=["openidm-authorized", "manager"])
    boss = idm.as_user("boss")
    process = boss(START, {"_key": "contractorOnboarding", **JOHN}, 201)
    (task,) = tasks(idm, "taskCandidateUser=boss&var-sn=Brand")
    path = f"workflow/taskinstance/{task['_id']}"
    assert boss(f"GET {path}")["variables"] == JOHN
    boss(f"POST {path}?_action=complete", {"decision": "accept"}, 403)
    idm(f"POST {path}?_action=claim", {"userId": "boss"})
    idm(f"POST {path}?_action=claim", {"userId": "other"}, 500)
    assert tasks(idm, "taskCandidateGroup=a,manager") == []
    for wrong in ({"decision": "maybe"}, {"decision": "accept", "mail": "nowhere"}):
        boss(f"POST {path}?_action=complete", wrong, 500)
    boss(f"POST {path}?_action=complete", {"decision": "accept"})
    assert idm.user("john")["manager"] == "boss"
    assert idm(f"GET workflow/processinstance/{process['_id']}")["endActivityId"] == "end"
    idm(f"GET {path}", status=404)


def test_an_approval_is_edited_and_deleted(idm):
    process = idm(START, {"key": "managedUserApproval", "_businessKey": "b", "mapping": "m"}, 201)
    listing = "GET workflow/processinstance?_queryId=filteredQuery&businessKey=b"
    assert idm(listing)["resultCount"] == 1
    path = f"workflow/taskinstance/{tasks(idm, 'assignee=openidm-admin')[0]['_id']}"
    idm(f"PUT {path}", {"owner": "bob", "priority": 1})
    assert [item["priority"] for item in tasks(idm, "owner=bob")] == [50]
    idm(f"POST {path}?_action=complete", {"requestApproved": "true"}, 501)
    assert idm(f"DELETE workflow/processinstance/{process['_id']}")["endTime"] is None
    idm(f"DELETE workflow/processinstance/{process['_id']}", status=404)
    assert idm(listing)["result"] == tasks(idm) == []


def test_definitions_are_listed_with_their_tasks(idm):
    (found,) = idm("GET workflow/processdefinition?_queryId=filtered-query&key=contractorOnboarding")[
        "result"
    ]
    task = idm(f"GET workflow/processdefinition/{found['_id']}/taskdefinition/decideApprovalTask")
    assert task["taskCandidateGroup"] == [{"expressionText": "manager"}]


@pytest.mark.parametrize(("body", "status"), [({"_key": "x"}, 404), ({"_key": []}, 404), ({}, 500)])
def test_a_start_must_name_a_definition(idm, body, status):
    idm(START, body, status)


def test_the_scan_follows_the_clock_and_takes_each_user_once(idm):
    idm.add_user("temp", password="Passw0rd", sunset={"date": "2030-02-15T00:00:00.000Z"})
    idm.ds.add_managed("user", "invalid", sunset={"date": "2030-02-15"})
    idm(SCAN)
    idm.ds.clock.advance(days=28)
    scan = idm(SCAN)["_id"]
    idm(SCAN)
    progress = [item["progress"] for item in idm("GET taskscanner")["tasks"]]
    assert [(item["successes"], item["failures"]) for item in progress] == [(0, 0), (1, 1), (0, 1)]
    stamp = idm.user("temp")["sunset"]["task-completed"]
    assert stamp == idm.later()(f"GET taskscanner/{scan}")["ended"] == "2030-02-28T09:00:00.000Z"
    assert idm(f"GET taskscanner/{scan}")["ended"] == idm.ds.clock.now().timestamp() * 1000
    idm.as_user("temp", "Passw0rd")("GET info/ping", status=401)


def test_a_scan_with_another_script_is_not_run(idm):
    config = idm("GET config/schedule/taskscan_sunset")
    config["invokeContext"]["task"]["script"]["file"] = "script/other.js"
    idm("PUT config/schedule/taskscan_sunset", config)
    assert "script" in idm(SCAN, status=501)["message"]
