"""Gives schemathesis what it cannot guess: live sessions, their keys, files and snapshots."""

import copy
import functools
import os
import random
import uuid

import requests
import schemathesis

KEYS = ["", "007", "<b>", "ant", "é"]
SESSIONS = [
    {"n": 5, "smoothing": 0, "initial_counts": [1, 2, 4, 2, 1]},
    {"n": 5, "window": 3, "builder": "optimal", "alpha": 0},
    {"n": 40, "policy": "cost_aware"},
    {"n": 9, "policy": "auto"},
    {"n": 9, "policy": "predictive"},
    {"keys": KEYS, "alpha": 1e9},
]
DISTRIBUTIONS = [b"1\n2\n4\n", b"key,weight\nant,0\nbee,1/8\n", b"# shares\n1;0,5\n2;25%\n"]
PAIRS = [b"src,dst\n1,2\n2,3\n", b"a b\nb c\n"]
TRACES = [b"1\n1\n5\n1\n", b"key\r\n3\r\n\r\n2\r\n"]
OVERRIDES = {
    *("key_column", "weight_column", "gap_column", "from_column", "to_column"),
    *("delimiter", "encoding", "decimal", "key_type", "key_order", "input_format"),
}
EDGES = [0, 1, 2, 999, 2**31, 2**32 - 1, 2**53, 2**63 - 1, 2**64 - 1]


def call(method, path, body=None):
    reply = requests.request(method, os.environ["ABST_URL"] + path, json=body, timeout=30)
    reply.raise_for_status()
    return reply.json()


def create_session(kind):
    return call("POST", "/v1/sessions", SESSIONS[kind])["id"]


shared_session = functools.cache(create_session)


def some_keys(kind, rng, count):
    return rng.choices(SESSIONS[kind].get("keys", range(1, 6)), [9, 1, 1, 1, 3], k=count)


@functools.cache
def snapshot(kind):
    path = f"/v1/sessions/{create_session(kind)}"
    call("POST", f"{path}/requests", {"keys": some_keys(kind, random.Random(0), 500)})
    return call("GET", f"{path}/export")


def integer_places(value):
    for name, item in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(item, dict | list):
            yield from integer_places(item)
        elif isinstance(item, int):
            yield value, name


def damaged_snapshot(kind, rng):
    """With at most one number changed, it gets past the first checks to the deep ones."""
    body = copy.deepcopy(snapshot(kind))
    if rng.random() < 0.7:
        parent, name = rng.choice(list(integer_places(body)))
        parent[name] = rng.choice(EDGES)
    return body


def reconciled(name, body, rng):
    """Random fields contradict each other, so keep some and supply the one that they go with."""
    body = {field: value for field, value in body.items() if rng.random() < 0.5}
    for field in ("keys", "codewords", "initial_counts", "gap_weights"):
        body.pop(field, None)
    if name == "create_session":
        return body | {"n": 7}
    if "network" in name:
        return body | {"pairs": [{"from": key, "to": rng.choice(KEYS)} for key in KEYS]}
    if name not in ("simulate", "draw_simulation"):
        return {"weights": rng.choices([*EDGES, 5e-324, 0.1, 1e308], k=5)} | body
    if isinstance(body.get("workload"), dict):
        return body | {"requests": None, "workload": body["workload"] | {"n": 20, "requests": 200}}
    return body | {"requests": rng.choices(KEYS, k=50)}


def is_uuid(value):
    try:
        uuid.UUID(str(value))
    except ValueError:
        return False
    return True


def operation_id(case):
    return case.operation.definition.raw["operationId"]


@schemathesis.hook
def before_call(context, case, kwargs):
    # Seeded by the case, so that shrinking and replaying it make the same choices.
    body = case.body if isinstance(case.body, dict | list | bytes | str) else None
    rng = random.Random(repr((case.path_parameters, case.query, case.headers, body)))
    name, kind = operation_id(case), rng.randrange(len(SESSIONS))

    if is_uuid(case.path_parameters.get("id")) and rng.random() < 0.9:
        session = create_session if name in ("delete_session", "add_keys") else shared_session
        case.path_parameters = {"id": session(kind)}

    if name == "get_tree" and "if-none-match" in map(str.lower, case.headers or {}):
        # With the tag `*`, the call would wait.
        case.query = {key: value for key, value in (case.query or {}).items() if key != "wait"}

    if "network" in name:
        # A random effort takes minutes.
        for options in (case.query, case.body):
            if isinstance(options, dict) and isinstance(options.get("effort"), int | float):
                options["effort"] %= 1000

    if rng.random() < 0.5:
        return
    if name == "get_route":
        case.query = {"key": some_keys(kind, rng, 1)[0]}
    elif name == "update_session":
        case.body = {"alpha": rng.choice(EDGES), "name": rng.choice(KEYS)}
    elif name == "add_keys" and rng.random() < 0.5:
        case.body = {"remove": some_keys(kind, rng, 1)}
    elif name in ("post_requests", "add_keys"):
        case.body = {"keys": some_keys(kind, rng, 50)}
    elif name == "import_session":
        case.body = damaged_snapshot(kind, rng)
    elif case.media_type == "application/octet-stream":
        is_trace = "requests" in name or "simulat" in name
        files = PAIRS if "network" in name else TRACES if is_trace else DISTRIBUTIONS
        case.body = rng.choice(files)
        # A random override nearly always ends in a refusal.
        case.query = {key: value for key, value in case.query.items() if key not in OVERRIDES}
    elif isinstance(case.body, dict):
        case.body = reconciled(name, case.body, rng)


@schemathesis.hook
def after_call(context, case, response):
    if response.status_code < 300:
        with open(os.environ["SUCCESSES"], "a") as successes:
            print(operation_id(case), file=successes)
