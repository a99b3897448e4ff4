"""Brings each chapter's cache up to date: the scenarios that changed are fitted, and then its notebook is run."""

import json
import logging
import math
import pickle
from collections import deque
from collections.abc import Iterable, Iterator

import nbformat

from stockbook.advice.estimates import Row
from stockbook.assessments import published
from stockbook.assessments.loading import Scenario
from stockbook.assessments.packing import unpack_output
from stockbook.errors import BuildError, InputError
from stockbook.executor import cores, run_all
from stockbook.inputs.fingerprint import code_version, digest
from stockbook.progress import Board
from stockbook.publish.project.disk import is_cached, unzipped, write_atomically, zipped
from stockbook.publish.project.season import Season
from stockbook.publish.running.chapters import Chapter, Failures
from stockbook.publish.running.jobs import ChapterJob, FitJob, Outcome, perform
from stockbook.publish.running.notebooks import code_of
from stockbook.text.language import current

log = logging.getLogger("stockbook")
FITS = "fits/"
_UNREAD = (".bib", ".docx", ".dotx")  # files in book/ that no notebook needs


class _Refresh:
    """One stale chapter on its way through the workers."""

    def __init__(
        self, chapter: Chapter, key: str, assets: dict[str, bytes], season: Season | None, history: list[Row]
    ) -> None:
        self.chapter, self.key, self.assets, self.season = chapter, key, assets, season
        self.advised = _advised(chapter, history)
        cached = unzipped(chapter.cache)
        self.fits = {name.removeprefix(FITS): content for name, content in cached.items() if name.startswith(FITS)}
        self.seconds: dict[str, float] = json.loads(cached.get("seconds.json", "{}"))
        self.out = 0  # jobs that have not come back
        self.returned = 0
        self.failure: Exception | None = None

    def start(self) -> list[FitJob | ChapterJob]:
        assessment = self.chapter.assessment
        refits = self._refits() if assessment.base.key in self.fits else []
        # The slowest last time go first, so that none is left to run alone at the end.
        scenarios = [*assessment.scenarios.values(), *refits]
        return self._next(sorted(scenarios, key=lambda scenario: -self.seconds.get(scenario.name, math.inf)))

    def receive(self, job: FitJob | ChapterJob, outcome: Outcome) -> list[FitJob | ChapterJob]:
        """The jobs that can now start. Once none is out, the cache has been written."""
        self.out, self.returned = self.out - 1, self.returned + 1
        self.fits |= outcome.fits
        self.seconds |= outcome.seconds
        self.failure = self.failure or outcome.failure
        jobs = []
        if isinstance(job, FitJob) and not self.failure:
            jobs = self._next(self._refits() if self.chapter.assessment.base.key in outcome.fits else [])
        if not self.out:
            # A finished chapter keeps only the fits that it used.
            fits = {FITS + key: content for key, content in (self.fits if self.failure else outcome.fits).items()}
            finished = {} if self.failure else outcome.files | {"key": self.key.encode()}
            write_atomically(
                self.chapter.cache, zipped(fits | finished | {"seconds.json": json.dumps(self.seconds).encode()})
            )
        return jobs

    def _refits(self) -> list[Scenario]:
        assessment = self.chapter.assessment
        try:
            wanted = published.refits(assessment, unpack_output(self.fits[assessment.base.key]))
        except InputError:  # the chapter's job meets the same fault, and reports it
            return []
        return [shorter.scenarios[name] for shorter, name in wanted]

    def _next(self, scenarios: Iterable[Scenario]) -> list[FitJob | ChapterJob]:
        name, code = self.chapter.id, code_version()
        jobs: list[FitJob | ChapterJob]
        jobs = [FitJob(name, code, pickle.dumps(scenario)) for scenario in scenarios if scenario.key not in self.fits]
        if not jobs and not self.out:
            assessment, notebook = pickle.dumps(self.chapter.assessment), nbformat.writes(self.chapter.notebook)
            previous = self.season.files_of(name) if self.season else {}
            jobs = [ChapterJob(name, code, assessment, notebook, self.assets, previous, self.fits, self.advised)]
        self.out += len(jobs)
        return jobs


def _advised(chapter: Chapter, history: list[Row]) -> list[Row]:
    names = ("season", "year", "advice", "advice_year", "advice_value", "advice_unit")
    return [{name: row[name] for name in names} for row in history if row["id"] == chapter.id]


def _key(chapter: Chapter, assets: str, season: Season | None, history: list[Row]) -> str:
    closed = season and chapter.id in season.manifest["assessments"] and json.dumps(season.manifest["files"])
    about = repr([_advised(chapter, history), current()])
    return digest(chapter.assessment.key, closed or "", assets, about, code_of(chapter.notebook))


def refresh(
    chapters: list[Chapter], assets: dict[str, bytes], season: Season | None, history: list[Row], scheduler: str | None
) -> Failures:
    read_by_code = digest(*(part for item in assets.items() if not item[0].endswith(_UNREAD) for part in item))
    keys = {chapter.id: _key(chapter, read_by_code, season, history) for chapter in chapters}
    stale = [chapter for chapter in chapters if not is_cached(chapter.cache, keys[chapter.id])]
    failures: Failures = {}
    if not stale:
        return failures
    log.info("Running %d of %d assessments", len(stale), len(chapters))
    begun: dict[str, _Refresh] = {}
    board = Board(len(stale))

    def show(one: _Refresh, jobs: list[FitJob | ChapterJob]) -> None:
        doing = "testing the advice, and drawing" if any(isinstance(job, ChapterJob) for job in jobs) else "fitting"
        board.update(one.chapter.id, one.returned, one.returned + one.out + (doing == "fitting"), doing)

    def first_jobs() -> Iterator[FitJob | ChapterJob]:
        # Those with the most scenarios go first, so that no long one is left to run alone at the end.
        for chapter in sorted(stale, key=lambda chapter: -len(chapter.assessment.scenarios)):
            begun[chapter.id] = _Refresh(chapter, keys[chapter.id], assets, season, history)
            jobs = begun[chapter.id].start()
            show(begun[chapter.id], jobs)
            yield from jobs

    following: deque[FitJob | ChapterJob] = deque()
    with board:
        for job, outcome in run_all(perform, first_jobs(), scheduler, cores(), following):
            if not isinstance(outcome, Outcome):
                cause = f"{job.id}: its process died twice, perhaps for lack of memory ({type(outcome).__name__})."
                outcome = Outcome(failure=BuildError(cause))
            jobs = begun[job.id].receive(job, outcome)
            following += jobs
            show(begun[job.id], jobs)
            if not begun[job.id].out:
                if failure := begun.pop(job.id).failure:
                    failures[job.id] = failure
                board.end(job.id, bool(failure))
    return failures
