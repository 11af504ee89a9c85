import pickle

import numpy as np
import pytest
from scipy import stats

from edgefade.workloads.errors import InputError
from edgefade.workloads.seeds import stream

CATALOG = {"count": 20}
ALL = np.arange(20)
TIMED = {
    "daily": {"period": "7s", "swing": 0.9, "peak": "2s", "noise": 0.1},
    "shuffle": {"every": "3s", "groups": 3},
    "releases": {"count": 5, "every": "2s", "rate": "800/s", "half_life": "3s"},
    "crowds": [
        {"at": "4s", "for": "3s", "rate": "4000/s", "contents": [9, 15], "edges": ["edge-[12]"]}
    ],
}
PATTERNS = {"plateau": 5, "taste": {"share": 0.7, "regions": 3}, **TIMED}


def counts(run, start_s, end_s):
    """The fixture gives each edge one device."""
    chosen = (start_s <= run.time_s) & (run.time_s < end_s)
    found = np.zeros((4, len(run.catalog)))
    np.add.at(found, (run.device[chosen], run.content[chosen]), 1)
    return found


def assert_poisson(found, means):
    found, means = np.ravel(found), np.ravel(means)
    assert not found[means == 0].any()
    assert (
        np.minimum(stats.poisson.cdf(found, means), stats.poisson.sf(found - 1, means)).min() > 1e-6
    )
    assert abs(found.sum() - means.sum()) < 4.5 * means.sum() ** 0.5


def assert_known_matches(run):
    known = pickle.loads(pickle.dumps(run.demand.known))
    for start_s, end_s in [(0, 1.3), (1.3, 5.5), (5.5, 12), (0, 12)]:
        rates = known.rates(start_s, end_s)
        assert_poisson(counts(run, start_s, end_s), rates.by_edge(ALL) * (end_s - start_s))
        np.testing.assert_allclose(rates.by_edge(ALL).sum(axis=0), rates.by_content())
        np.testing.assert_allclose(rates.by_edge(ALL[[7, 2, 7]]), rates.by_edge(ALL)[:, [7, 2, 7]])
    assert_poisson([len(run.time_s)], [run.demand.expected_requests])


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "demand.csv").write_text(text)
        return tmp_path / "demand.csv"

    return write


@pytest.mark.parametrize("keys", [[], *([key] for key in PATTERNS), list(PATTERNS)])
def test_known_demand_matches_the_stream(load, keys):
    run = load(duration_s=12, catalog=CATALOG, rate="5000/s", **{k: PATTERNS[k] for k in keys})
    assert_known_matches(run)
    assert not run.demand.known.deviation(ALL).any()
    assert len(pickle.dumps(run.demand.known)) < 4000


def test_patterns_apply_to_a_table(load, table):
    path = table("edge,content,rate\nedge-0,3,2000\nedge-2,3,500\nedge-2,1,900\nedge-3,7,50\n")
    assert_known_matches(load(duration_s=12, catalog=CATALOG, demand=path, **TIMED))


def test_plain_zipf_draws_straight_from_the_seed(load):
    run = load(catalog=CATALOG, requests=100)
    weights = (ALL + 1.0) ** -0.8
    draws = stream(1, "demand", "contents").random(100)
    assert run.content.tolist() == np.searchsorted(weights.cumsum() / weights.sum(), draws).tolist()
    assert (run.time_s == stream(1, "demand", "arrivals").exponential(1 / 200, 100).cumsum()).all()


def test_mandelbrot_zipf(load):
    run = load(duration_s=10, catalog=CATALOG, rate="5000/s", zipf=1.2, plateau=4)
    weights = (ALL + 5.0) ** -1.2
    assert_poisson(np.bincount(run.content), 50_000 * weights / weights.sum())


def test_each_region_ranks_the_same_curve_differently(load):
    run = load(duration_s=10, catalog=CATALOG, rate="5000/s", taste={"share": 1, "regions": 2})
    rates = run.demand.known.rates(0, 1).by_edge(ALL)
    weights = (ALL + 1.0) ** -0.8
    np.testing.assert_allclose(-np.sort(-rates), [1250 * weights / weights.sum()] * 4)
    assert (rates[0] == rates[1]).all()
    assert (rates[1] != rates[2]).any()


def test_daily_cycle(load):
    run = load(duration_s=48, rate="1000/s", daily={"period": "24s", "swing": 0.8, "peak": "20s"})
    levels = 1 + 0.8 * np.cos(2 * np.pi * (np.arange(48) + 0.5 - 20) / 24)
    assert_poisson(np.bincount(run.time_s.astype(int)), 1000 * levels)
    run = load(requests=5000, rate="1000/s", daily={"period": "2s", "levels": [0, 2]})
    assert run.demand.span_s == pytest.approx(5.5)
    assert (run.time_s % 2 >= 1).all()


def test_ranks_move_only_within_groups(load):
    known = load(catalog=CATALOG, shuffle={"every": "5s", "groups": 4}).demand.known
    first, second = known.rates(0, 5).by_content(), known.rates(5, 10).by_content()
    assert (first != second).any()
    np.testing.assert_allclose(-np.sort(-second.reshape(4, 5)), first.reshape(4, 5))


def test_a_release_halves_every_half_life(load):
    run = load(duration_s=12, catalog=CATALOG, rate="0/s", releases=TIMED["releases"])
    assert run.catalog.born_s.tolist() == [0] * 16 + [2, 4, 6, 8]
    age_s = run.time_s[run.content == 16] - 2
    found = np.histogram(age_s, [-2, 0, 3, 6, 9])[0]
    assert_poisson(found, 800 * 3 / np.log(2) * np.array([0, 1 / 2, 1 / 4, 1 / 8]))


def test_a_crowd_keeps_to_its_time_contents_and_edges(load):
    run = load(duration_s=12, catalog=CATALOG, rate="0/s", crowds=TIMED["crowds"])
    means = np.zeros((4, 20))
    means[1:3, [9, 15]] = 3000
    assert_poisson(counts(run, 4, 7), means)
    assert counts(run, 4, 7).sum() == len(run.time_s)


def test_a_table_makes_the_catalog_and_is_rescaled(load, table):
    path = table("Edge;Content;Rate;Deviation\nedge-1;007;1,5;0,5\nedge-3;7;0,5;\n")
    run = load(duration_s=10, demand=path, rate="2000/s")
    assert list(run.catalog.ids) == ["007", "7"]
    assert_poisson(counts(run, 0, 10), [[0, 0], [15_000, 0], [0, 0], [0, 5000]])
    assert run.demand.known.deviation(ALL[:2]).tolist() == [[0, 0], [500, 0], [0, 0], [0, 0]]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("egde-1,1,1", "did you mean 'edge-1'"),
        ("edge-1,99,1", "not in the catalog"),
        ("edge-1,1,-1", "must be from 0"),
        ("edge-1,1,", "is missing"),
        ("edge-0,0,2", "on line 2"),
    ],
)
def test_a_bad_row_names_its_line(load, table, row, cause):
    with pytest.raises(InputError, match=rf"demand.csv:3: .*{cause}"):
        load(catalog=CATALOG, demand=table(f"edge,content,rate\nedge-0,0,1\n{row}\n"))


def test_bitrates_need_a_video_catalog(load, table):
    with pytest.raises(InputError, match="video catalog"):
        load(demand=table("edge,content,rate,bitrate\nedge-0,0,1,4\n"))


def test_a_trace_is_counted_in_one_pass(load, table, monkeypatch):
    path = table("time,id\n" + "".join(f"{i / 1000},{i * i % 23}\n" for i in range(20_000)))
    run = load(trace=path)
    source, passes = type(run.demand.source), []
    blocks = source.blocks
    monkeypatch.setattr(source, "blocks", lambda self: passes.append(1) or blocks(self))
    contents = np.arange(len(run.catalog))
    for start_s in [0, 3, 3, 6, 12, 18, 21, 3]:
        found = run.demand.known.rates(start_s, start_s + 3).by_edge(contents)
        np.testing.assert_allclose(found * 3, counts(run, start_s, start_s + 3))
    assert len(passes) == 2
    assert len(pickle.dumps(run.demand.known)) < 2000


@pytest.mark.parametrize(
    ("size", "law"),
    [
        ({"distribution": "lognormal", "median": "1MB", "sigma": 1.5}, stats.lognorm(1.5, 0, 1e6)),
        ({"distribution": "pareto", "min": "10kB", "shape": 1.2}, stats.pareto(1.2, 0, 1e4)),
        ({"distribution": "exponential", "mean": "1MB"}, stats.expon(0, 1e6)),
    ],
)
def test_size_distributions(load, size, law):
    catalog = load(catalog={"count": 5000, "size": size}, requests=1).catalog
    assert stats.kstest(catalog.sizes_bytes, law.cdf).pvalue > 1e-3
