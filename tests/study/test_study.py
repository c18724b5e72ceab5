"""`meritdesk study` as a user runs it. Most tests lend it workers in this process, which start at once."""

import io
import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest
import xarray

import engine
from console.charts import study_report
from engine.study.comparison import AxisView
from engine.study.figures import TOTALS, figures_of
from engine.study.folder import StudyFolder
from engine.study.npz import read_npz, to_npz
from engine.study.plan import Setting, Study, days_of
from engine.study.variations import Grid, Variation, varied
from tests.cases import border, case, document, need, up
from tests.command_line import meritdesk

CONGESTED = up("A", 100, 20), up("B", 100, 60), need("B", 80), border("A", "B", 40)
pytestmark = pytest.mark.usefixtures("in_empty_folder")


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch, needs_module):
    needs_module("distributed")
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def lent_cluster(needs_module):
    needs_module("distributed")
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, protocol="tcp://", **local) as cluster:
        yield cluster.scheduler_address


@pytest.fixture
def study(lent_cluster):
    return lambda *words: meritdesk("study", *words, "--scheduler", lent_cluster)


def write(name, *rows, **keys):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(json.dumps(document(*rows, **keys)))
    return name


def dataset():
    return xarray.load_dataset("meritdesk-study/study.nc")


def test_a_grid_on_local_processes_gives_one_dataset():
    grid = "--capacity-scale", "0:2", "--demand-scale", "50%,100%"
    command = [sys.executable, "-m", "console", "study", write("case.json", *CONGESTED), *grid, "--workers", "1"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr.splitlines()[-1]) == (0, "6 of 6 runs")
    day = dataset().sel(case="2026-03-02")
    # A quarter hour of 80 MW is 20 MWh, of which the border carries 0, 10 or all at 20 €/MWh, not 60.
    assert day.bid_cost.values.tolist() == [[600, 1200], [200, 800], [200, 400]]
    point = day.sel(capacity_scale=1, demand_scale=1, process="mfrr-scheduled", quarter=0)
    assert (point.price.values.tolist(), point.flow_mwh.item(), point.full_share.item()) == ([20, 60], 10, 1)
    assert (point.time.values, point.price.units) == (np.datetime64("2026-03-02T10:00"), "EUR/MWh")


@pytest.mark.skipif(os.name == "nt", reason="Windows has no process groups")
def test_local_processes_listen_on_loopback_and_stop_quietly_at_ctrl_c():
    import psutil

    command = [sys.executable, "-m", "console", "study", write("case.json", *CONGESTED), "--seed", "1:9999"]
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job hands on a deaf Ctrl-C
    started = subprocess.Popen([*command, "--workers", "1"], stderr=subprocess.PIPE, text=True, process_group=0)
    signal.signal(signal.SIGINT, inherited)
    with started:
        try:
            assert [started.stderr.readline() for _ in range(2)] == ["9,999 runs\n", "1 of 9,999 runs\n"]
            family = [parent := psutil.Process(started.pid), *parent.children(recursive=True)]
            listening = {link.laddr.ip for one in family for link in one.net_connections() if link.status == "LISTEN"}
            os.killpg(started.pid, signal.SIGINT)
            last_words = started.stderr.read()
            assert (listening, started.wait(120)) == ({"127.0.0.1"}, 130)
        finally:
            started.kill()
    assert ("Traceback" in last_words, "again to resume" in last_words) == (False, True)
    assert list(Path("meritdesk-study/runs").glob("*.npz"))


def test_days_add_up_to_the_whole_with_links_across_midnight(study):
    late, early = "2026-03-02T22:45:00Z", "2026-03-02T23:00:00Z"
    rows = [up("A", 10, 20, id="late", start=late), need("A", 10, at="2026-03-02T22:40:00Z")]
    rows += [up("A", 10, 5, start=early, conditions=[{"bid": "late", "code": "A55"}]), up("A", 10, 70, start=early)]
    rows += [need("A", 4, start=early), up("A", 10, 30, start="2026-03-05T10:00:00Z")]
    assert study(write("days.json", *rows)).status == 0
    days, whole = dataset(), figures_of(engine.run(case(*rows)).market)
    assert days.case.values.tolist() == ["2026-03-02", "2026-03-03", "2026-03-05"]
    assert days.price.sel(case="2026-03-03", process="mfrr-scheduled", quarter=0).item() == 70
    for name in ("bid_cost", "payments", "total_up_mwh"):
        assert days[name].sum().item() == pytest.approx(whole[name].item())


def test_whole_cases_run_side_by_side_and_a_broken_one_is_listed(study):
    write("monday.json", up("A", 10, 20), need("B", 4), need("A", 0))
    write("tuesday.json", up("A", 10, 30), need("B", 8), need("A", 0))
    Path("<b>cut.json").write_text('{"format": 1, "bids": [')
    Path("borders.csv").write_text("id,from,to\nA-B,A,B\n")
    done = study("monday.json", "<b>cut.json", "tuesday.json", "borders.csv")
    assert (done.status, done.out.splitlines()[0]) == (1, "2 runs finished, 1 failed")
    assert "<b>cut: <b>cut.json" in done.out
    np.testing.assert_equal(dataset().bid_cost.values, [20, np.nan, 60])
    assert [bool(why) for why in dataset().failure.values] == [False, True, False]
    page = Path("meritdesk-study/report.html").read_text(encoding="utf-8")
    assert ("&lt;b&gt;cut.json" in page, "<b>cut" in page) == (True, False)


def test_folders_are_cases_and_take_added_demands(study):
    for day, price in (("one", 20), ("two", 40)):
        write(f"{day}/bids.json", up("A", 10, price))
    assert study("one", "two", "--demand", "8").status == 0
    assert dataset().bid_cost.to_series().to_dict() == {"one": 40, "two": 80}


def test_a_study_resumes_with_only_what_is_missing_damaged_or_changed(study):
    study(write("case.json", *CONGESTED), "--seed", "1:4")
    first, files = dataset(), sorted(Path("meritdesk-study/runs").iterdir())
    files[0].unlink()
    files[1].write_bytes(files[1].read_bytes()[:-9])
    assert "5 runs, of which 2 finished earlier" in study("case.json", "--seed", "1:5").err
    xarray.testing.assert_identical(dataset().sel(seed=[1, 2, 3, 4]), first)
    assert study(write("case.json", *CONGESTED, need("A", 1)), "--seed", "1:5").err.startswith("5 runs\n")


@pytest.mark.parametrize(
    ("marker", "message"), [("{}", "other files"), ('{"kind": "meritdesk study", "format": 2}', "has format 2")]
)
def test_a_folder_of_something_else_is_left_alone(marker, message):
    Path("study.json").write_text(marker)
    done = meritdesk("study", write("case.json", *CONGESTED), "--out", ".")
    assert (done.status, message in done.err) == (2, True)
    assert sorted(path.name for path in Path().iterdir()) == ["case.json", "study.json"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--capacity-scale", "1", "--border", "X"], "there is no border 'X'; the borders are A-B"),
        (["--seed", "1:9999", "--demand-scale", "1:999"], "9,989,001 runs"),
        (["missing.json"], "missing.json: there is no such file"),
        (["--scheduler", "nonsense://127.0.0.1:1"], "--scheduler: "),
    ],
)
def test_bad_input_is_refused_before_any_run(words, message):
    done = meritdesk("study", write("case.json", *CONGESTED), *words)
    assert (done.status, message in done.err) == (2, True)


def test_without_dask_the_install_command_is_given(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = meritdesk("study", "case.json")
    assert (done.status, 'pip install "meritdesk[study]"' in done.err) == (2, True)


def test_only_two_runs_a_core_are_in_hand_and_a_silent_scheduler_is_named(lent_cluster, free_port, monkeypatch):
    from engine.study import cluster

    plan, drawn = Study(days_of(case(*CONGESTED), [], Setting()), Grid({"seed": range(8)})), []
    with cluster.connected(lent_cluster, 1) as client:
        ended = cluster.finished((drawn.append(run) or run for run in plan), client)
        assert max(len(drawn) - count for count, _ in enumerate(ended)) == 2
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.2)
    with pytest.raises(engine.CaseError, match="no Dask scheduler answers"):
        cluster.connected(f"tcp://127.0.0.1:{free_port}", 1).__enter__()


@contextmanager
def process(*words):
    with subprocess.Popen([sys.executable, "-m", *words], stderr=subprocess.DEVNULL) as started:
        try:
            yield started
        finally:
            started.kill()


def test_a_real_cluster_that_loses_a_worker_gives_the_serial_results(free_port, monkeypatch):
    from distributed import Client

    address, seeds = f"tcp://127.0.0.1:{free_port}", range(1, 17)
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    with ExitStack() as stack:
        stack.enter_context(process("dask", "scheduler", "--port", str(free_port), *local))
        options = address, "--nthreads", "1", "--no-nanny", *local
        workers = {name: stack.enter_context(process("dask", "worker", *options, "--name", name)) for name in "ab"}
        watcher = stack.enter_context(Client(address, timeout=120, set_as_default=False))
        watcher.wait_for_workers(2, timeout=120)
        names = {place: about["name"] for place, about in watcher.scheduler_info()["workers"].items()}
        save, killed = StudyFolder.save, []

        def save_and_kill_a_busy_worker(folder, run, result):
            save(folder, run, result)
            if not killed and (busy := [place for place, runs in watcher.processing().items() if runs]):
                killed.append(workers[names[busy[0]]])
                killed[0].kill()

        monkeypatch.setattr(StudyFolder, "save", save_and_kill_a_busy_worker)
        done = meritdesk("study", write("case.json", *CONGESTED), "--seed", "1:16", "--scheduler", address)
        assert (done.status, len(killed), len(watcher.nthreads())) == (0, 1, 1)

    studied = dataset().squeeze("case")
    for seed in seeds:
        serial = figures_of(engine.run(varied(case(*CONGESTED), Variation(seed=seed))).market)
        for name in set(studied.data_vars) - {"failure"}:
            np.testing.assert_array_equal(studied[name].sel(seed=seed), serial[name])
    assert len(np.unique(studied.bid_cost)) > 8


def test_the_report_draws_its_plots_without_the_network(study, chromium):
    import panel  # noqa: F401 (its Bokeh extension must stay out of the report)
    from playwright.sync_api import sync_playwright

    later = up("B", 9, 5, start="2026-03-02T10:15:00Z"), need("B", 4, start="2026-03-02T10:15:00Z")
    study(write("case.json", *CONGESTED, *later), "--capacity-scale", "0,1", "--counter-activation", "allow,minimise")
    report, asked, errors = Path("meritdesk-study/report.html").resolve().as_uri(), [], []
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as browser:
        page = browser.new_page(offline=True)
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(report)
        page.wait_for_function("window.Bokeh?.documents[0]?.is_idle", timeout=120_000)
        means = page.evaluate("Array.from(Bokeh.documents[0].roots()[0].renderers[0].data_source.data.mean)")
        assert (page.locator("figure .bk-Figure").count(), means) == (9, [1205, 805])
    assert ([url for url in asked if not url.startswith("data:")], errors) == ([report], [])


def test_a_file_is_read_once_for_all_its_runs(study, monkeypatch):
    from engine.study import plan

    load, read = plan.load, []
    monkeypatch.setattr(plan, "load", lambda file, **options: read.append(file.name) or load(file, **options))
    files = [write(f"{price}.json", up("A", 10, price), need("A", 4)) for price in (20, 30, 40)]
    Path("cut.json").write_text('{"format": 1, "bids": [')
    done = study(*files, "cut.json", "--demand-scale", "1,2")
    assert (done.out.splitlines()[0], sorted(read)) == ("6 runs finished, 2 failed", [*files, "cut.json"])
    np.testing.assert_equal(dataset().bid_cost.values, [[20, 40], [30, 60], [40, 80], [np.nan, np.nan]])

    # Resumed, the first file has one run left to do, the second two and the third none.
    whole, folder = dataset(), StudyFolder(Path("meritdesk-study"))
    for stored in (folder.path / "runs").glob("*.npz"):
        if np.load(io.BytesIO(stored.read_bytes()))["payments"] in (20, 30, 60):
            stored.unlink()
    read.clear()
    assert "8 runs, of which 3 finished earlier" in study(*files, "cut.json", "--demand-scale", "1,2").err
    assert sorted(read) == ["20.json", "30.json", "cut.json"]
    xarray.testing.assert_identical(dataset(), whole)


def test_the_runs_of_one_case_are_spread_over_the_workers():
    from distributed import Client, LocalCluster

    from engine.study.cluster import finished

    plan = Study(days_of(case(*CONGESTED), [], Setting()), Grid({"seed": range(4)}))
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=False, protocol="tcp://", **local) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        assert [type(result) for _, result in finished(plan, client, repeated=plan.subjects)] == [bytes] * 4
        assert all(worker.state.executed_count for worker in cluster.workers.values())


def test_a_long_axis_is_written_in_stretches(study, monkeypatch):
    monkeypatch.setattr("engine.study.dataset.RUNS_AT_ONCE", 2)
    study(write("case.json", up("A", 100, 20), need("A", 4)), "--demand-scale", "1:5")
    day = dataset().squeeze()
    assert (day.bid_cost.values.tolist(), day.up_mwh.values.tolist()) == ([20, 40, 60, 80, 100], [1, 2, 3, 4, 5])


def test_neighbours_on_a_long_axis_share_a_mark(monkeypatch):
    view = AxisView("seed", [1, 2, 3, 4, 5])
    for position, cost in enumerate([10, 30, 100, 200, 7]):
        view.add(position, dict.fromkeys(TOTALS, cost))
    monkeypatch.setattr(study_report, "MOST_MARKS", 3)
    plot = study_report._axis_plot(view, "bid_cost")
    marks = plot.renderers[0].data_source.data
    assert plot.xaxis.major_label_overrides == {0: "1", 1: "3", 2: "5"}
    assert marks["label"] == ["1 to 2", "3 to 4", "5"]
    assert [marks[key].tolist() for key in ("lowest", "mean", "highest")] == [[10, 100, 7], [20, 150, 7], [30, 200, 7]]


def test_stored_figures_read_back_as_numpy_reads_them():
    figures = figures_of(engine.run(case(*CONGESTED)).market)
    figures |= {"none": np.array([], str), "by_column": np.arange(6.0).reshape(2, 3).T}
    Path("run.npz").write_bytes(to_npz(figures))
    with np.load("run.npz") as stored:
        for name, values in read_npz(Path("run.npz")).items():
            np.testing.assert_array_equal(values, stored[name], strict=True)
            del figures[name]
    assert not figures


def test_a_study_imports_neither_the_console_nor_a_module_of_the_current_folder():
    Path("engine.py").write_text("raise SystemExit('imported from the current folder')")
    script = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from console.cli import main; main()"
    command = [sys.executable, "-P", "-c", script, "study", write("case.json", *CONGESTED), "--workers", "1"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (done.returncode, {"pandas", "panel", "xarray"} & set(done.stdout.split())) == (0, set())


def test_a_killed_local_worker_is_replaced_and_its_case_is_read_again():
    import psutil

    command = [sys.executable, "-m", "console", "study", write("case.json", *CONGESTED), "--seed", "1:200"]
    with subprocess.Popen([*command, "--workers", "1"], stderr=subprocess.PIPE, text=True) as started:
        try:
            assert [started.stderr.readline() for _ in range(2)] == ["200 runs\n", "1 of 200 runs\n"]
            family = psutil.Process(started.pid).children(recursive=True)
            [worker] = [one for one in family if any(link.status == "LISTEN" for link in one.net_connections())]
            worker.kill()
            assert (started.communicate(timeout=300)[1].splitlines()[-1], started.returncode) == ("200 of 200 runs", 0)
        finally:
            started.kill()
    assert not np.isnan(dataset().bid_cost).any()
