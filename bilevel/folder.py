"""A results folder: whose it is, who is using it, and how files get into it whole."""

import errno
import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from bilevel.errors import CaseError, ResourceError
from bilevel.hints import listing
from bilevel.report import REPORT, write_report
from bilevel.results.about import About
from bilevel.results.layout import FORMAT, SUMMARY, Result, kind_of, read_result, write_result
from bilevel.results.several import ScenarioResults, SweepResult
from outer_planning.version import release

LABEL = "study.json"  # says which study the folder holds, and which files are ours
STORE = "store.sqlite"
_STORE_FILES = [STORE, f"{STORE}-wal"]
_LOCK, _STAGE = ".lock", ".partial"


def load_results(folder: str | Path) -> Result:
    """What `dispatch`, `plan`, `sweep` or `compare` wrote to a folder."""
    folder = Path(folder)
    if not (folder / SUMMARY).is_file():
        cure = "Give a folder that `--out` wrote."
        if (folder / LABEL).is_file():
            cure = "Its run has not ended, or was killed: repeat the command to resume it."
        raise CaseError(f"{folder} holds no results, as it has no {SUMMARY}. {cure}")
    return read_result(folder)


def save(result: Result, folder: str | Path, *, overwrite: bool = False) -> None:
    """Writes a result's files and its report. `overwrite` allows a folder that holds others."""
    command, varied = kind_of(result), list[str]()
    if isinstance(result, ScenarioResults):
        command, varied = "plan" if result.planned else "dispatch", ["scenario"]
    elif isinstance(result, SweepResult) and command == "sweep":
        varied = list(result.varied)
    with claim(folder, command, result.about, varied, overwrite=overwrite) as claimed:
        claimed.save(result)


@contextmanager
def claim(
    folder: str | Path,
    command: str,
    about: About,
    varied: Iterable[str] = (),
    *,
    overwrite: bool = False,
) -> Iterator["Folder"]:
    """Holds a folder while the work is done, or says at once why it cannot be had.

    `varied` has the keys of a sweep, or "scenario" for `--scenario all`.
    """
    path = Path(folder)
    with ExitStack() as stack:
        with writing_to(path):
            if not path.exists():
                path.mkdir(parents=True, exist_ok=True)
                stack.callback(_remove_if_empty, path)
            stack.enter_context(_locked(path))
            claimed = Folder(path, command, about, sorted(varied), overwrite)
        yield claimed


class Folder:
    """Nothing in it changes until there is something to write."""

    def __init__(
        self, path: Path, command: str, about: About, varied: list[str], overwrite: bool
    ) -> None:
        self.path, self._about, self._varied = path, about, varied
        self._study = _study(command, about, varied)
        label = _read_label(path)
        self._files: list[str] = label.get("files", [])
        self._must_clear = overwrite
        if not overwrite:
            self._check(label)

    def store_path(self) -> Path:
        with writing_to(self.path):
            self._take(_STORE_FILES)
        return self.path / STORE

    def drop_empty_store(self) -> None:
        """A run that failed before its first result has no claim on the folder."""
        if set(self._files) <= set(_STORE_FILES):
            with suppress(OSError):
                self._remove([*_STORE_FILES, LABEL])

    def save(self, result: Result) -> None:
        """summary.json goes first and comes last, so it never describes another run's files."""
        with writing_to(self.path), self._stage() as stage:
            write_result(result, stage)
            names = [
                path.relative_to(stage).as_posix() for path in stage.rglob("*") if path.is_file()
            ]
            self._take([*names, REPORT])
            self._remove([SUMMARY, *(name for name in self._files if name not in _STORE_FILES)])
            for name in sorted(names, key=lambda name: name == SUMMARY):
                _move(stage / name, self.path / name)
            self._label([*names, REPORT, *set(self._files).intersection(_STORE_FILES)])
            write_report(result, stage)
            if (stage / REPORT).exists():
                _move(stage / REPORT, self.path / REPORT)

    def _check(self, label: dict[str, Any]) -> None:
        cure = "Choose another folder, or add --overwrite"
        if not label:
            if others := sorted(p.name for p in self.path.iterdir() if not p.name.startswith(".")):
                shown = listing(others if len(others) < 5 else [*others[:3], "more"])
                raise CaseError(
                    f"{self.path} holds files that bilevel did not write: {shown}. {cure} to "
                    "write beside them, replacing any that has the name of a result."
                )
        elif label.get("format") != FORMAT:
            raise CaseError(f"{self.path} was written by another version of bilevel. {cure}.")
        elif label["identity"] != self._study["identity"]:
            is_alike = all(label.get(key) == self._study[key] for key in ("command", "name"))
            if is_alike and label.get("release") != release() and self._has_same_input():
                return
            hint = ", with other settings or data" if is_alike else ""
            raise CaseError(
                f"{self.path} holds a different study: `{label.get('command')}` of "
                f'"{label.get("name")}"{hint}. {cure} to replace it.'
            )

    def _has_same_input(self) -> bool:
        """Another release may give the same case another fingerprint, so compare it as written."""

        def written(case: dict[str, Any], inputs: dict[str, str]) -> object:
            return _without_plan(case), set(inputs.values())

        try:
            summary = json.loads((self.path / SUMMARY).read_bytes())
            varied = ["scenario"] if "scenarios" in summary else sorted(summary.get("varied", ()))
            theirs = varied, written(summary["case"], summary["inputs"])
        except FileNotFoundError:
            return True  # the run was killed, so there are no results to lose
        except (ValueError, LookupError, TypeError, AttributeError):
            return False
        return theirs == (self._varied, written(self._about.case, self._about.inputs))

    def _take(self, names: list[str]) -> None:
        """Files are listed before they are written, so that a kill leaves none unaccounted for."""
        if self._must_clear:
            self._remove([SUMMARY, *_STORE_FILES, *self._files])
            self._files, self._must_clear = [], False
        self._label([*self._files, *names])

    def _label(self, files: list[str]) -> None:
        self._files = sorted(set(files))
        draft = self.path / f".{LABEL}"
        try:
            label = {"format": FORMAT, **self._study, "files": self._files}
            draft.write_text(json.dumps(label, indent=1) + "\n", encoding="utf-8")
            _move(draft, self.path / LABEL)
        finally:
            draft.unlink(missing_ok=True)

    def _remove(self, names: list[str]) -> None:
        root = self.path.resolve()
        for name in names:
            file = root / name
            if file.parent.resolve().is_relative_to(root) and not file.is_dir():
                file.unlink(missing_ok=True)
                for parent in Path(name).parents[:-1]:
                    _remove_if_empty(root / parent)

    @contextmanager
    def _stage(self) -> Iterator[Path]:
        stage = self.path / _STAGE
        shutil.rmtree(stage, ignore_errors=True)  # left by a run that was killed
        try:
            yield stage
        finally:
            shutil.rmtree(stage, ignore_errors=True)


def _study(command: str, about: About, varied: list[str]) -> dict[str, str]:
    """More generations, or more values of the same keys, make the same study."""
    case = _without_plan(about.case) if command == "dispatch" else None
    parts = [command, about.fingerprint, varied, case]
    identity = hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
    return {"command": command, "name": about.name, "identity": identity, "release": release()}


def _without_plan(case: dict[str, Any]) -> dict[str, Any]:
    return {key: table for key, table in case.items() if key != "plan"}


def _read_label(folder: Path) -> dict[str, Any]:
    with suppress(FileNotFoundError, IsADirectoryError, ValueError):
        match label := json.loads((folder / LABEL).read_bytes()):
            case {"identity": str(), "files": [*files]} if all(isinstance(f, str) for f in files):
                return dict(label)
    return {}


def _move(source: Path, target: Path) -> None:
    with source.open("rb+") as file:
        os.fsync(file.fileno())
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system frees the lock of a process that was killed."""
    if not folder.is_dir():
        raise CaseError(f"{folder} is a file. Give a folder for the results.")
    lock = FileLock(folder / _LOCK)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise CaseError(
            f"{folder} is in use by another run. Wait for it to end, or choose another folder."
        ) from None
    try:
        yield
    finally:
        with suppress(OSError):
            (folder / _LOCK).unlink()
        lock.release()


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Turns the system's errors into messages with a cure."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise ResourceError(
                f"The disk is full: no more can be written to {folder}. What it holds is whole. "
                "Make room, and repeat the command."
            ) from error
        raise CaseError(
            f"{folder} cannot be written to: {error.strerror or error}. Choose another folder."
        ) from error
