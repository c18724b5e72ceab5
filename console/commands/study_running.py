"""A study as its user follows it: what will be run, the progress, and where the results are."""

import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn, TimeRemainingColumn

from console.commands.importing import for_good
from console.commands.options import Reading, period
from console.commands.terminal import printable, tell, working
from engine.formats.saving import write_file
from engine.model.case import Case
from engine.model.phrases import counted
from engine.model.problems import CaseError, Problem
from engine.study.cluster import LOCAL_CORES, connected, finished
from engine.study.comparison import compare
from engine.study.folder import REPORT, StudyFolder
from engine.study.plan import Setting, Study, Subject, days_of, file_sets, files_in, stands_alone
from engine.study.variations import Variation, check_names

LINE_EVERY_S = 5
MOST_FAILURES_PRINTED = 20


def subjects_of(
    files: Sequence[Path],
    common: Sequence[Path],
    each: bool | None,
    reading: Reading,
    setting: Setting,
    bounds: tuple[str | None, str | None],
    variation: Variation,
) -> list[Subject]:
    if missing := [Problem("there is no such file", str(path)) for path in (*files, *common) if not path.exists()]:
        raise CaseError(missing)
    if each is None:
        alone = [path for path in files if stands_alone(path)] if len(files) > 1 else []
        if each := len(alone) > 1:
            files, common = alone, [*common, *(path for path in files if path not in alone)]
    merged = [file for path in (common if each else (*files, *common)) for file in files_in(path)]
    case = Case() if each else reading.load(merged)
    start, until = period(case, *bounds, reading)
    setting = replace(setting, start=start, until=until)
    if each:
        tell(
            f"Each of the {len(files):,} is a case of its own"
            + f", with {counted(len(merged), 'common file')}" * bool(merged)
        )
        return file_sets(files, merged, setting)
    check_names(case, variation)
    return days_of(case, merged, setting)


def _import_writers() -> None:
    with for_good():
        import_module("console.charts.study_report")
        import_module("engine.study.dataset")


def _run_all(study: Study, is_done: bytes, folder: StudyFolder, scheduler: str | None, workers: int) -> None:
    runs = (run for run, skipped in zip(study, is_done, strict=True) if not skipped)
    done, total = sum(is_done), len(study)
    columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn()
    text = TextColumn("{task.description}", markup=False)
    on_terminal = sys.stderr.isatty()
    bar = Progress(*columns, text, console=Console(stderr=True), transient=True, disable=not on_terminal)
    task = bar.add_task("starting workers", completed=done, total=total)
    cores, last_line = None, -float("inf")

    def on_workers(count: int) -> None:
        nonlocal cores
        if count == 0 and cores != 0:
            tell("The scheduler has no workers. Waiting for one…")
        cores = count
        bar.update(task, description=f"on {counted(count, 'core')}")

    with bar, connected(scheduler, workers) as client:
        for run, result in finished(runs, client, on_workers, study.repeated(is_done)):
            folder.save(run, result)
            done += 1
            bar.advance(task)
            if isinstance(result, str):
                tell(f"Failed: {run}: {result.splitlines()[0]}")
            if not on_terminal and (done == total or time.monotonic() - last_line > LINE_EVERY_S):
                last_line = time.monotonic()
                tell(f"{done:,} of {total:,} runs")
            if total - done <= (cores or 1):  # nothing is left to hand out, so cores are about to fall idle
                _import_writers()


def conduct(study: Study, out: Path, scheduler: str | None, workers: int | None) -> bool:
    """Do the runs that the folder lacks, write the dataset and the report, and tell whether every run succeeded."""
    folder = StudyFolder.open(out)
    is_done = bytes(map(folder.is_done, study))
    done = sum(is_done)
    tell(f"{counted(len(study), 'run')}" + f", of which {done:,} finished earlier" * bool(done))
    try:
        if done < len(study):
            _run_all(study, is_done, folder, scheduler, min(workers or LOCAL_CORES, len(study) - done))
    except KeyboardInterrupt:
        tell(f"Stopped. Finished runs are kept in {out}: give the same command again to resume.")
        raise

    with working("Writing the dataset and the report"):
        from console.charts.study_report import report_page
        from engine.study.dataset import write_dataset

        dataset, comparison = write_dataset(study, folder), compare(study, folder)
        write_file(out / REPORT, report_page(comparison).encode())
    lines = [f"{counted(len(study) - comparison.failed, 'run')} finished, {comparison.failed:,} failed"]
    lines += [f"  {run}: {why.splitlines()[0]}" for run, why in comparison.failures[:MOST_FAILURES_PRINTED]]
    print(printable("\n".join([*lines, f"Dataset: {dataset}", f"Report:  {out / REPORT}"])))
    return not comparison.failed
