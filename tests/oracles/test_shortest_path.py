import numpy as np
import pytest
from hypothesis import given

import infosell
from infosell.oracles.shortest_path import Network, ShortestPathOracle
from tests.oracles.support import road_markets


def network(links, zones=0):
    tails, heads, times = map(np.array, zip(*links, strict=True))
    return Network(tuple("ABCD"), tails, heads, times, zones)


@given(road_markets())
def test_no_route_is_quicker(markets):
    instance, explicit = markets
    for buyer, listed in zip(infosell.load(instance).market.types, explicit["types"], strict=True):
        belief, table = np.array(buyer.prior, dtype=float), np.array(listed["payoffs"])
        payoffs = list(buyer.problem.best_response(belief.tolist()).payoffs)
        assert payoffs in table.T.tolist()
        assert belief @ payoffs == pytest.approx((belief @ table).max())


def test_parallel_links_stay_apart_and_links_of_no_time_stay_in():
    oracle = ShortestPathOracle(network([(0, 1, [1, 5]), (0, 1, [4, 2]), (1, 2, [0, 0])]), 0, 2)
    assert oracle.best_response([1, 0]) == ("A > B > C", [-1, -5])
    assert oracle.best_response([0, 1]) == ("A > B (2) > C", [-4, -2])


def test_a_zone_starts_or_ends_a_route_but_lies_in_none():
    roads = network([(0, 1, [1]), (1, 3, [1]), (0, 2, [5]), (2, 3, [5])], zones=2)
    routes = [
        ShortestPathOracle(roads, *trip).best_response([1]) for trip in ((0, 3), (0, 1), (1, 3))
    ]
    assert routes == [("A > C > D", [-10]), ("A > B", [-1]), ("B > D", [-1])]


def test_staying_at_home_takes_no_time():
    assert ShortestPathOracle(network([(0, 1, [1])]), 0, 0).best_response([1]) == ("A", [0])
