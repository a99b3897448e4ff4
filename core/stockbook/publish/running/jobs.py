"""What a worker does in a build: fit one scenario, or make one chapter.

A job carries all that it needs, so a worker needs no shared disk.
"""

import json
import logging
import pickle
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat

from stockbook.assessments import changes
from stockbook.assessments.loading import Assessment
from stockbook.assessments.packing import pack_output, pack_result, unpack_output
from stockbook.assessments.result import Output, frame, headline_row
from stockbook.assessments.running import fit_now, run, run_scenario, tested_now
from stockbook.errors import BuildError, InputError
from stockbook.inputs.fingerprint import code_version, digest
from stockbook.publish.outputs.results import result_files
from stockbook.publish.project.disk import write_tree
from stockbook.publish.project.language import as_files
from stockbook.publish.project.portable import portable_files
from stockbook.publish.project.season import Season
from stockbook.publish.running.executing import execute
from stockbook.text.language import Language, current, speaking
from stockbook.wording import tabulate

log = logging.getLogger("stockbook")


@dataclass
class Outcome:
    fits: dict[str, bytes] = field(default_factory=dict)  # by key; kept even if the notebook then fails
    files: dict[str, bytes] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)  # that each scenario took, by its name
    failure: Exception | None = None


@dataclass(frozen=True)
class Job:
    id: str
    code: str  # the version of the code that made the job
    pickled: bytes  # opened only once the versions are known to agree
    language: Language = field(default_factory=current, kw_only=True)


@dataclass(frozen=True)
class FitJob(Job):
    """`pickled` is a scenario."""

    def do(self, outcome: Outcome, folder: Path) -> None:
        scenario, start = pickle.loads(self.pickled), time.perf_counter()
        outcome.fits[scenario.key] = pack_output(run_scenario(self.id, scenario))
        outcome.seconds[scenario.name] = time.perf_counter() - start


@dataclass(frozen=True)
class ChapterJob(Job):
    """`pickled` is an assessment."""

    notebook: str
    assets: dict[str, bytes]
    previous: dict[str, bytes]  # the files of the last closed season, if it has this assessment
    fits: dict[str, bytes]
    advised: list[dict[str, Any]]  # what each closed season advised

    def do(self, outcome: Outcome, folder: Path) -> None:
        def fit(assessment: Assessment, name: str) -> Output:
            key = assessment.scenarios[name].key
            outcome.fits[key] = self.fits.get(key) or pack_output(fit_now(assessment, name))
            return unpack_output(outcome.fits[key])

        def test(assessment: Assessment, out: Output) -> Output:
            key = digest(assessment.headline, *(scenario.key for scenario in assessment.scenarios.values()))
            outcome.fits[key] = self.fits.get(key) or pack_output(tested_now(assessment, out))
            return unpack_output(outcome.fits[key])

        assessment = pickle.loads(self.pickled)
        result = run(assessment, tabulate, fit, test)
        if self.previous:
            write_tree(folder / "previous", self.previous)
            result.tables |= changes.compare(result, Season.at(folder / "previous").previous(self.id), fit)
        if self.advised:
            result.tables["past_advice"] = frame(self.advised, [])
        write_tree(folder / "parameters", portable_files([assessment]))
        write_tree(folder, as_files(self.language))
        write_tree(folder / "book", self.assets)
        (folder / "book").mkdir(exist_ok=True)
        (folder / "result.npz").write_bytes(pack_result(result))
        log.info("%s: drawing the chapter", self.id)
        with ThreadPoolExecutor(1) as beside:  # this process only waits while the kernel works
            results = beside.submit(result_files, result)
            source, parameters = nbformat.reads(self.notebook, 4), f"../parameters/{self.id}.yml"
            notebook = execute(source, folder / "book", parameters, folder / "result.npz")
        outcome.files = {
            "notebook.ipynb": json.dumps(notebook).encode(),
            "summary.json": json.dumps(headline_row(result.tables)).encode(),
        } | {f"results/{name}": content for name, content in results.result().items()}


def perform(job: FitJob | ChapterJob) -> Outcome:
    outcome = Outcome()
    with tempfile.TemporaryDirectory(prefix="stockbook-", ignore_cleanup_errors=True) as folder:
        try:
            if job.code != code_version():
                raise BuildError(
                    "a worker has other versions of stockbook or its libraries. Install the same on all machines."
                )
            with speaking(job.language):
                job.do(outcome, Path(folder))
        except Exception as error:  # one stock's failure must not stop the rest
            log.debug("%s failed", job.id, exc_info=True)
            cause = str(error) if isinstance(error, InputError | BuildError) else f"{type(error).__name__}: {error}"
            cause = cause.replace(f"{folder}/", "").replace(f"{folder}\\", "")
            outcome.failure = InputError(cause) if isinstance(error, InputError) else BuildError(f"{job.id}: {cause}")
    return outcome
