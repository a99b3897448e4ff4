"""`stockbook build` and `stockbook check` for a whole project."""

import logging
import shutil
from collections.abc import Collection
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from stockbook.errors import BuildError, Faults, InputError
from stockbook.inputs.files import shown
from stockbook.publish.project import stamp
from stockbook.publish.project.disk import exclusive, recover, replace_together
from stockbook.publish.project.folder import Project

if TYPE_CHECKING:
    from stockbook.publish.document.contents import Contents
    from stockbook.publish.running.computed import Computed

log = logging.getLogger("stockbook")


def check(project: Project) -> int:
    """Validates everything and fits nothing. Returns the number of assessments."""
    from stockbook.publish.document.contents import arrange
    from stockbook.publish.project.language import language_of
    from stockbook.publish.project.season import closed_seasons
    from stockbook.publish.running.chapters import read_chapters

    faults, (chapters, failures) = Faults(), read_chapters(project)
    faults.found += [line for error in failures.values() for line in str(error).splitlines()]
    with faults.collect():
        log.debug("Season %s", project.config["season"])
        for season in closed_seasons(project):
            season.verify()
    with faults.collect():
        arrange(project, project.ids())
    with faults.collect():
        _check_template(project)
    with faults.collect():
        language_of(project, whole=True)
    faults.raise_any()
    _note_old_methods(project)
    return len(chapters)


def _note_old_methods(project: Project) -> None:
    """The page is the user's own copy, so an upgrade leaves it describing a rule that the book no longer follows."""
    page = project.page("methods")
    if page and b"The **catch limit** is for the coming year only. It is the largest tonnage" in page.read_bytes():
        log.warning(
            "Note: %s describes the first release's advice and checks, and not today's. Run 'stockbook init --empty' "
            "on a new folder, and copy methods.md, summary.md and references.bib from its book folder. "
            "Keep any edits of your own.",
            shown(page),
        )


def _check_template(project: Project) -> None:
    if project.config.get("word_template"):
        from stockbook.publish.outputs.word import read_template

        read_template(project)


def build(project: Project, scheduler: str | None = None, outputs: Collection[str] = tuple(stamp.OUTPUTS)) -> bool:
    """Whether anything had to be done. The last good book is replaced only by a complete one."""
    with exclusive(project.output):
        for name in (*stamp.products(), "incomplete"):
            recover(project.output / name)
        if stamp.is_current(project, outputs):
            shutil.rmtree(project.output / "incomplete", ignore_errors=True)
            return False
        from stockbook.publish.project.language import language_of
        from stockbook.text.language import speaking

        work = project.output / ".work"
        shutil.rmtree(work, ignore_errors=True)
        try:
            with speaking(language_of(project)):
                _build(project, work, scheduler, outputs)
        finally:
            shutil.rmtree(work, ignore_errors=True)
        return True


def _build(project: Project, work: Path, scheduler: str | None, outputs: Collection[str]) -> None:
    # Imported here, because an unchanged rebuild must not pay for any library.
    from stockbook.publish.document.contents import arrange
    from stockbook.publish.running.computed import keep, kept

    sources, still = project.snapshot(), stamp.current(project) & stamp.OUTPUTS.keys()
    _check_template(project)
    contents = arrange(project, project.ids())
    earlier = kept(project, sources)
    computed = earlier or _compute(project, work, scheduler, outputs)
    _typeset(project, work, contents, computed, outputs)
    if not earlier:
        _note_unclosed(project, work)
    _note_old_methods(project)
    if "word" in outputs:
        _keep_edited(project)
    with stamp.withdrawn(project):
        replace_together(work, project.output, stamp.products(outputs))
    shutil.rmtree(project.output / "incomplete", ignore_errors=True)
    for name in {cached.stem for cached in project.cache.glob("*.zip")} - set(project.ids()):
        project.page_cache_of(name).unlink(missing_ok=True)
        project.cache_of(name).unlink()
    if not earlier:
        keep(project, computed, sources)
    stamp.write(project, sources, computed.data, outputs, still)


def _compute(project: Project, work: Path, scheduler: str | None, outputs: Collection[str]) -> "Computed":
    """If an assessment fails, the others are typeset as an incomplete book before the failure is raised."""
    from stockbook.publish.document.contents import arrange
    from stockbook.publish.project.season import closed_seasons
    from stockbook.publish.running.chapters import read_chapters
    from stockbook.publish.running.gathering import gather
    from stockbook.publish.running.refreshing import refresh

    seasons = closed_seasons(project)
    history = [row for season in seasons for row in season.history()]
    log.info("Checking the parameter files and data")
    chapters, failures = read_chapters(project)
    if failures and chapters:
        log.info("Bad input in %s. The rest go on; the faults are listed at the end.", ", ".join(failures))
    failures |= refresh(chapters, project.assets(), seasons[-1] if seasons else None, history, scheduler)
    causes, contents = {name: str(error) for name, error in failures.items()}, arrange(project, project.ids(), failures)
    finished = sorted((one for one in chapters if one.id not in failures), key=lambda one: contents.place(one.id))
    computed = gather(project, finished, history, causes)
    if not failures:
        return computed
    notes = ["The last good book is unchanged."] if (project.output / stamp.RESULTS).exists() else []
    if finished:
        _typeset(project, work, contents, computed, outputs)
        (work / "incomplete").mkdir()
        for name in stamp.products(outputs):
            (work / name).rename(work / "incomplete" / name)
        replace_together(work, project.output, ["incomplete"])
        notes.append(f"The other assessments are in {shown(project.output / 'incomplete')}.")
    lines = [*causes.values(), *notes]
    bad_input = all(isinstance(error, InputError) for error in failures.values())
    raise InputError(*lines) if bad_input else BuildError("\n".join(lines))


def _typeset(
    project: Project, work: Path, contents: "Contents", computed: "Computed", outputs: Collection[str]
) -> None:
    from stockbook.publish.document.assembly import assemble

    log.info("Typesetting the book")
    assemble(project, work, contents, computed, outputs)


def _note_unclosed(project: Project, work: Path) -> None:
    from stockbook.publish.project.season import closed_seasons, passed_unclosed

    if grown := passed_unclosed(project.output / "results", work / "results", closed_seasons(project)):
        log.warning(
            "Note: the data of %s have new years, and the book built before them was never closed. If it was final, "
            "take the new rows out, build, run 'stockbook close-season', and put them back.",
            ", ".join(grown),
        )


def _keep_edited(project: Project) -> None:
    """Word files are there to be edited, and a build must not write over a working group's changes."""
    for path in stamp.edited_word_files(project):
        saved = datetime.fromtimestamp(path.stat().st_mtime)
        copy = project.output / "edited" / f"{path.stem} {saved:%Y-%m-%d %H%M%S}{path.suffix}"
        copy.parent.mkdir(exist_ok=True)
        shutil.copyfile(path, copy)
        log.warning("Note: %s was changed by hand. That version is kept as %s.", shown(path), shown(copy))
