"""Every route of the OpenAPI document, with no login and with each role."""

import re

from test_api import PLANT
from visitor import Visitor, set_user

ROLES = ["nobody", "viewer", "operator", "admin"]
# The least role of each route. A path without its first slash is under /api/v1/.
TABLE = {
    "nobody": """
        GET /healthz, GET /setup, POST /setup, GET /enter, POST login
    """,
    "viewer": """
        GET /metrics, GET openapi.json, GET session, PUT session/password, POST logout,
        GET tags, GET tags/{name}, GET history/{name}, GET stream, GET blocks,
        GET alarms, GET alarm-settings, GET alarm-health, GET journal, GET journal/export,
        GET recipes, GET recipes/{id}, GET recipes/{id}/versions, GET recipes/export, GET recipe-form,
        GET records, GET records/{name}, GET records/{name}/export,
        GET delays, GET delays/{id}, GET delays/export, GET delays/summary, GET delay-reasons,
        GET links, GET links/{name}/frames, GET communication, GET simulation,
        GET screens, GET screens/{name}, GET trends, GET trends/marks, GET trends/export,
        GET reports, GET reports/{name}, GET reports/{name}/export
    """,
    "operator": """
        PUT tags/{name}, POST holds, PUT holds/{id}, DELETE holds/{id},
        POST alarms/{name}/ack, POST alarms/{name}/reset, GET alarms/{name}/who,
        POST alarms/{name}/shelve, DELETE alarms/{name}/shelve,
        GET audit, GET audit/export, GET messages, GET inbox,
        GET roster, PUT people/{name}, POST people/{name}/test,
        POST rosters/{name}/stand-ins, DELETE rosters/{name}/stand-ins/{id},
        POST recipes, PUT recipes/{id}, DELETE recipes/{id}, POST recipes/{id}/send, POST recipes/import,
        POST delays, PUT delays/{id}, DELETE delays/{id}, POST delay-reasons, PUT delay-reasons/{id},
        PUT simulation/speed, PUT simulation/faults/{kind}/{target}, POST simulation/rings/{name},
        PUT simulation/signals/{name}, DELETE simulation/signals/{name},
        POST simulation/sms, POST simulation/ring,
        POST trends, DELETE trends/{id}, GET reports/{name}/mail, POST reports/{name}/mail
    """,
    "admin": """
        POST alarms/{name}/out-of-service, DELETE alarms/{name}/out-of-service, PUT recipe-limits/{name},
        PUT screens/{name}, DELETE screens/{name}, POST screens/{name}/check, POST reload,
        GET users, POST users, PUT users/{name}, PATCH users/{name}, DELETE users/{name},
        GET tokens, POST tokens, DELETE tokens/{id}
    """,
}
# A request that is wrong in itself could be refused before its role is looked at.
NAMES = {"alarms": "any", "records": "made", "links": "plc", "screens": "overview"}
BODIES = {
    "tags/": {"value": 2},
    "alarms/": {"reason": "testing"},
    "recipe-limits/": {"min": 0, "max": 1},
    "screens/": {"layout": {}},
    "login": {"name": "admin", "password": "a long password"},
}


def concrete(path, names=NAMES):
    name = names.get(path.removeprefix("/api/v1/").split("/")[0], "level")
    return re.sub(r"{\w+}", name, path.replace("{id}", "1"))


def test_every_route_is_open_to_its_roles_and_to_no_other(program):
    least = {}
    for role, routes in TABLE.items():
        for method, path in map(str.split, routes.split(",")):
            least[method, path if path.startswith("/") else f"/api/v1/{path}"] = role
    paths = program.run(PLANT, "--simulate").get("openapi.json")["paths"]
    assert {(method.upper(), path) for path, methods in paths.items() for method in methods} == set(least)

    visitors = [("nobody", Visitor(program.url))]
    for role in ROLES[1:]:
        set_user(program, role, role)
        browser, script = Visitor(program.url), Visitor(program.url)
        assert browser.log_in(role).ok
        script.headers["Authorization"] = f"Bearer {program.new_token(role)}"
        visitors += [(role, browser), (role, script)]
    wrong = []
    # Logging in and out changes who asks, so those come last.
    last = {"/api/v1/logout": 1, "/api/v1/login": 2}
    for method, path in sorted(least, key=lambda route: last.get(route[1], 0)):
        body = next((body for start, body in BODIES.items() if path.startswith(f"/api/v1/{start}")), {})
        query = {"revision": "0"} if method == "DELETE" else {}
        for role, visitor in visitors:
            url, options = program.url + concrete(path), {"json": None if method == "GET" else body}
            with visitor.request(method, url, params=query, stream=True, timeout=30, **options) as response:
                if ROLES.index(role) < ROLES.index(least[method, path]):
                    is_right = response.status_code == (401 if role == "nobody" else 403)
                else:
                    is_right = response.status_code not in (401, 403, 405, 500)
                if not is_right:
                    wrong.append((method, path, role, response.status_code))
    assert wrong == []
