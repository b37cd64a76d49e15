"""The client that openapi-python-client generates, against the server at ABST_URL."""

import io
import os
import unittest
import uuid
from concurrent.futures import ThreadPoolExecutor

from abst_client import AuthenticatedClient, Client, models
from abst_client.api.codes import build_code
from abst_client.api.networks import design_network
from abst_client.api.schedules import find_schedule, find_schedule_for_file
from abst_client.api.sessions import (
    add_keys,
    create_session,
    delete_session,
    draw_session,
    export_session,
    get_distributions,
    get_report,
    get_route,
    get_session,
    get_tree,
    import_session,
    list_sessions,
    post_requests,
    post_requests_from_file,
    update_session,
)
from abst_client.api.simulations import draw_simulation, simulate, simulate_file
from abst_client.api.trees import build_tree, build_tree_from_file, draw_tree
from abst_client.types import UNSET, File

URL = os.environ["ABST_URL"]
EXAMPLE_B = {"n": 5, "smoothing": 0, "initial_counts": [1, 2, 4, 2, 1]}


def file(text):
    return File(payload=io.BytesIO(text.encode()))


class GeneratedClient(unittest.TestCase):
    def setUp(self):
        token = os.environ["ABST_TOKEN"]
        client = AuthenticatedClient(URL, token=token, raise_on_unexpected_status=True)
        self.client = self.enterContext(client)

    def call(self, operation, *path, **options):
        reply = operation.sync(*path, client=self.client, **options)
        self.assertNotIsInstance(reply, models.Problem)
        return reply

    def session(self, **settings):
        return self.call(create_session, body=models.SessionRequest(**settings))

    def post(self, session, keys, **options):
        return self.call(post_requests, session.id, body=models.BatchRequest(keys), **options)

    def test_example_b_rebuilds_on_the_second_request(self):
        batch = self.post(self.session(**EXAMPLE_B), [1, 1])
        self.assertEqual(batch.depths, [3, 2])
        rebuild = models.Rebuild(time=2, index=1, key=1, p=0.1, q=0.25, changed=True)
        self.assertEqual(batch.rebuilds, [rebuild])
        self.assertEqual(batch.totals.total_cost, 7)

    def test_string_keys_stay_strings(self):
        session = self.session(keys=["é", "007", "1"])
        batch = self.post(session, ["007"], nested=True, matchings=True)
        self.assertEqual([node.key for node in batch.tree.nodes], ["007", "1", "é"])
        self.assertEqual(batch.tree.nested.right.key, "é")
        self.assertEqual(batch.tree.matchings.left, [models.Link(parent="1", child="007")])
        self.assertEqual(self.call(get_route, session.id, key="é").path, ["1", "é"])

    def test_integer_keys_keep_64_bits(self):
        keys = [-(2**63), 2**63 - 1]
        code = self.call(build_code, body=models.CodeRequest(weights=[1, 0], keys=keys))
        self.assertEqual([symbol.key for symbol in code.symbols], keys)
        self.assertEqual([symbol.codeword for symbol in code.symbols], ["1", UNSET])

    def test_files_are_uploaded_as_they_are(self):
        reply = self.call(build_tree_from_file, body=file("word;count\nant;1\nbee;8\ncat;1\n"))
        self.assertEqual((reply.tree.root, reply.input_.rows), ("bee", 3))
        session = self.session(**EXAMPLE_B)
        batch = self.call(post_requests_from_file, session.id, body=file("1\n1\n"))
        self.assertEqual(batch.depths, [3, 2])

    def test_lists_go_in_the_query(self):
        policies = [models.SimulationPolicy.ABST, models.SimulationPolicy.SPLAY]
        reply = self.call(simulate_file, body=file("1\n2\n1\n"), alphas=[2, 16], policies=policies)
        rows = [(row.policy, row.alpha) for row in reply.results]
        self.assertCountEqual(rows, [(policy, alpha) for policy in policies for alpha in (2, 16)])

    def test_a_workload_is_simulated(self):
        workload = models.Workload(kind=models.WorkloadKind.ZIPF, n=10, requests=100)
        reply = self.call(simulate, body=models.SimulationRequest(workload=workload))
        self.assertEqual((reply.n, reply.requests), (10, 100))

    def test_a_known_trace_gets_a_schedule(self):
        schedule = self.call(find_schedule, body=models.ScheduleRequest(requests=list("aaaacccb")))
        self.assertEqual((schedule.cost, schedule.exact), (11, True))
        second = models.ScheduleSegment(start=4, keys=["b", "c"], depths=[2, 1])
        self.assertEqual(schedule.segments[1], second)
        trace = "\n".join("aaaacccb")
        self.assertEqual(self.call(find_schedule_for_file, body=file(trace), alpha=5).cost, 13)
        simulation = self.call(simulate_file, body=file(trace), alphas=[2], offline=True)
        self.assertEqual(simulation.offline[0].cost, 11)

    def test_drawings_are_text(self):
        self.assertIn("<svg", self.call(draw_session, self.session(n=3).id))
        body = models.TreeRequest(weights=[1, 2, 1])
        self.assertIn("digraph", self.call(draw_tree, body=body, format_=models.DrawingFormat.DOT))

    def test_a_sweep_has_a_plot(self):
        body = models.SimulationRequest(requests=[1, 1, 2])
        self.assertIn("<svg", self.call(draw_simulation, body=body))

    def test_pairs_become_a_network(self):
        body = models.NetworkRequest(pairs=[models.TrafficPair("a", "b", weight=3)], switches=1)
        network = self.call(design_network, body=body)
        self.assertEqual((network.cost, network.matchings[0][0].to), (3, "b"))

    def test_a_retry_is_applied_once(self):
        session, body, key = self.session(n=3), models.BatchRequest([1]), str(uuid.uuid4())
        for replayed in (None, "true"):
            reply = post_requests.sync_detailed(
                session.id, client=self.client, body=body, idempotency_key=key
            )
            self.assertEqual(reply.headers.get("Idempotent-Replayed"), replayed)
            self.assertEqual(reply.parsed.totals.requests, 1)

    def test_a_session_of_each_policy_is_read_moved_and_deleted(self):
        for policy in models.SessionPolicy:
            with self.subTest(policy):
                session = self.session(n=9, policy=policy)
                self.assertIsNone(self.call(get_report, session.id).ratio)
                self.assertIn(session, self.call(list_sessions).sessions)
                self.post(session, [1, 9, 9] * 100)
                self.assertEqual(self.call(get_distributions, session.id).keys[0].count, 100)
                copy = self.call(import_session, body=self.call(export_session, session.id))
                self.assertEqual(self.post(copy, [2] * 300), self.post(session, [2] * 300))
                delete_session.sync(session.id, client=self.client)
                self.assertEqual(get_session.sync(session.id, client=self.client).status, 404)

    def test_a_controller_follows_the_matchings_of_a_stream_with_new_keys(self):
        session = self.session(keys=["home"])
        tag = get_tree.sync_detailed(session.id, client=self.client).headers["ETag"]

        def follow(wait):
            return get_tree.sync_detailed(
                session.id, client=self.client, matchings=True, wait=wait, if_none_match=tag
            )

        self.assertEqual(follow(0).status_code, 304)
        with ThreadPoolExecutor() as controller:
            following = controller.submit(follow, 60)
            batch = self.post(session, ["cart"], unknown_keys=models.UnknownKeys.ADD)
        self.assertEqual(batch.added_keys, 1)
        self.assertEqual(following.result().parsed.matchings.right[0].child, "home")
        added = self.call(add_keys, session.id, body=models.KeysRequest(["cart", "search"]))
        self.assertEqual((added.added_keys, added.n), (1, 3))

        retired = self.call(add_keys, session.id, body=models.KeysRequest(remove=["cart"]))
        self.assertEqual((retired.removed_keys, retired.n), (1, 2))

    def test_a_session_is_renamed_and_found_by_its_name(self):
        session, name = self.session(n=3), f"é {uuid.uuid4()}"
        patch = models.SessionPatch(alpha=16, name=name)
        self.assertEqual(self.call(update_session, session.id, body=patch).alpha, 16)
        found = self.call(list_sessions, name=name, order=models.SessionOrder.NEWEST)
        self.assertEqual([listed.id for listed in found.sessions], [session.id])

    def test_an_error_is_a_problem(self):
        body = models.BatchRequest([1, 9])
        problem = post_requests.sync(self.session(n=5).id, client=self.client, body=body)
        self.assertEqual(
            (problem.status, problem.code, problem.pointer), (422, "unknown_key", "/keys/1")
        )

    def test_a_missing_token_is_a_problem(self):
        with Client(URL) as client:
            problem = build_tree.sync(client=client, body=models.TreeRequest(weights=[1]))
        self.assertEqual(problem.status, 401)
