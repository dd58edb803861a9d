"""The exact methods log what they do, in the survey's units, however they end."""

import re
from contextlib import suppress

import pytest

import gpsmip
from gpsmip.arrays import ints
from gpsmip.graph.build import build_graph
from gpsmip.model.survey import campaign_of
from gpsmip.problem.problem import make_problem
from gpsmip.solvers.exact import cpsat
from gpsmip.solvers.exact.bnb import search as bnb
from gpsmip.solvers.exact.cbc import search as cbc
from gpsmip.solvers.exact.progress import LogPacer
from gpsmip.solvers.exact.tour.search import TourSearch
from gpsmip.solvers.run import Run, Settings, Stopped, Timer


def branch_and_cut(graph, run):
    TourSearch(graph.least_arcs(), graph.calendar, run).search(ints(0))


class StopsAtFirstBound(Run):
    def should_stop(self):
        return self.bound is not None


def logged_search(search, run, caplog):
    problem = make_problem(campaign_of(gpsmip.generate(14, 2, seed=1)))
    run.unit = 500  # half a cost
    caplog.set_level("INFO", logger="gpsmip.solvers.exact")
    with suppress(Stopped):
        search(build_graph(problem, run.tick), run)
    return caplog.messages


@pytest.mark.parametrize("search", [bnb.search, cbc.search, cpsat.search, branch_and_cut])
def test_the_log_gives_the_size_and_the_optimum_in_the_surveys_units(search, caplog):
    run = Run(Timer(300), Settings())
    messages = logged_search(search, run, caplog)
    assert re.search(r"a matrix of size 15|a graph of 15 nodes", messages[0])
    optimum = f"{run.cost / 2:g}"
    assert messages[-1].endswith(f"bound {optimum}, best plan {optimum}")


@pytest.mark.parametrize("search", [bnb.search, cbc.search, branch_and_cut])
def test_a_search_that_is_stopped_still_logs_its_nodes(search, caplog):
    run = StopsAtFirstBound(Timer(300), Settings())
    messages = logged_search(search, run, caplog)
    assert not run.settled
    assert re.search(r"ended after .*\d+ node", messages[-1])


def test_progress_is_logged_only_every_few_seconds(monkeypatch):
    run = Run(Timer(300), Settings())
    seconds = iter([0, 1, 6, 7, 12])
    monkeypatch.setattr(run.clock, "elapsed", lambda: next(seconds))
    pacer = LogPacer(run)
    assert [pacer.is_due() for _ in range(4)] == [False, True, False, True]
