"""`polyscout map` and `polyscout check`, each as one call."""

from __future__ import annotations

import os
from collections.abc import Iterable
from ctypes import byref, c_void_p
from typing import TYPE_CHECKING, Any, TypedDict, cast

from numpy.typing import ArrayLike

from ._convert import FilePath, check_keywords, floats, path_in, point_in
from ._native import Owned, call, library
from ._warning import Listener, warn, with_keywords
from .checking import Audit, AuditReport
from .errors import EmptyMapError, FormatError, InvalidArgumentError
from .map import Map
from .mapper import Mapper, Method
from .recording import (
    Inputs,
    Progress,
    Reader,
    ReadOptions,
    Recording,
    input_kind,
    read_cloud,
    read_options_in,
)
from .settings import Settings, override, read_settings

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _SharedOptions(TypedDict, total=False):
    range: float | None
    min_range: float | None
    band: tuple[float, float] | None
    on_robot: bool


class MapOptions(ReadOptions, _SharedOptions, total=False):
    """The keywords of `Mapper`, and those that `ReadOptions` describes."""

    dim: int
    radius: float
    margin: float | None
    voxel: float | None
    min_gain: float | None
    body_radius: float | None
    no_return_is_free: bool
    glass: bool
    method: Method
    threads: int | None
    seed: int | None
    height: float | None
    body_points: ArrayLike | None
    ground: bool
    max_step: float | None
    max_slope: float | None
    base_height: float | None
    max_rows: int | None
    memory: float | None


class CheckOptions(ReadOptions, _SharedOptions, total=False):
    """The keywords of `Audit`, and those that `ReadOptions` describes."""

    tolerance: float | None
    max_intruding: float | None
    max_unseen: float | None


def _split(inputs: Inputs, options: Any) -> tuple[Recording, dict[str, Any], float]:
    """The recording, the options that are not for reading, and the sensors' least range."""
    rest = {name: value for name, value in options.items() if value is not None}
    reading = {name: rest.pop(name) for name in rest.keys() & ReadOptions.__annotations__.keys()}
    recording = Recording(inputs, **cast(ReadOptions, reading))
    recording, least_range = recording._with_shared_min_range("min_range" in rest)
    return recording, rest, least_range


def _over_settings(settings: Settings | None, known: type, **given: Any) -> dict[str, Any]:
    """The keywords that were given, over those of the files that this call has a use for."""
    stored = {} if settings is None else read_settings(settings)
    wanted = stored.keys() & {*known.__annotations__, *given}
    stated = {name: value for name, value in given.items() if value is not None}
    return override({name: stored[name] for name in wanted}, stated)


def _check_output(evidence: FilePath, recording: Recording) -> None:
    """Fails now, rather than after a long run."""
    named = [*recording.inputs, *recording._options.values()]
    read = [path for path in named if isinstance(path, str | os.PathLike) and os.path.exists(path)]
    target = os.path.realpath(evidence)
    for path in read if os.path.exists(evidence) else ():
        if os.path.samefile(path, evidence) or target.startswith(os.path.realpath(path) + os.sep):
            raise InvalidArgumentError(f"the evidence would overwrite the input {evidence}")
    output = c_void_p()
    call("psc_output_open", path_in(evidence), byref(output))
    library.psc_output_discard(output)


def _check_unchanged(mapper: Mapper, asked: dict[str, Any], path: FilePath) -> None:
    saved = mapper._keywords()
    for name in asked.keys() & saved.keys():
        wanted = asked[name]
        if name == "body_points":
            wanted = [[*point, 0][:3] for point in floats(wanted, name).tolist()]
        chosen = name in ("voxel", "min_gain") and wanted == 0
        if not chosen and saved[name] != (tuple(wanted) if name == "band" else wanted):
            raise InvalidArgumentError(
                f"{path} was saved with another {name}, which cannot change; `Mapper.cover` makes "
                "a map for another robot"
            )


class _Job:
    def __init__(self, inputs: Inputs, options: dict[str, Any]) -> None:
        self.resume, self.keep_out = options.pop("resume", None), options.pop("keep_out", ())
        self.recording, self.asked, self.least_range = _split(inputs, options)
        self.path = self.recording.inputs[0]

    def make_mapper(self, planar: bool) -> Mapper:
        asked = self.asked
        if self.resume is None:
            flat = planar or "band" in asked or asked.get("ground")
            chosen: dict[str, Any] = {"dim": 2 if flat else 3, "min_range": self.least_range}
            mapper = Mapper(**chosen | asked)
        else:
            threads, memory = asked.get("threads", 1), asked.get("memory")
            mapper = Mapper.resume(self.resume, threads=threads, memory=memory)
            _check_unchanged(mapper, asked, self.resume)
        for low, high in self.keep_out:
            mapper.keep_out(low, high)
        return mapper

    def map_scans(self, evidence: FilePath | None, progress: Progress | None) -> Mapper:
        reader = Reader(self.recording)
        first, planar = reader.first_scan()
        mapper = self.make_mapper(planar if first else self.asked.get("dim") == 2)
        try:
            mapper._feed(reader, first, planar, progress)
        except KeyboardInterrupt:
            if evidence is not None:
                mapper.save(evidence)
                warn(
                    f"stopped. To carry on, make the same call with resume={os.fspath(evidence)!r}"
                )
            raise
        return mapper

    def cover_grid(self, start: ArrayLike) -> Mapper:
        listener, grid = Listener(), Owned("psc_free")
        settings = read_options_in(self.recording._options, listener)
        with listener.passing_on():
            call("psc_grid_read_with", path_in(self.path), byref(settings), grid.out)
        mapper = self.make_mapper(True)
        mapper._update("psc_mapper_cover_grid", grid, point_in(start, 2, "start"))
        return mapper

    def cover_cloud(self, start: ArrayLike) -> Mapper:
        points = read_cloud(self.path, **self.recording._options)
        cloud = points.ctypes, len(points)
        if "scale" not in self.recording._options and (
            library.psc_cloud_looks_like_millimetres(*cloud)
        ):
            raise FormatError(
                f"{self.path}: its size looks like millimetres: give scale=0.001, or scale=1 if "
                "they are metres"
            )
        planar = library.psc_points_are_flat(*cloud)
        mapper = self.make_mapper(planar)
        mapper._check_dimension(planar, self.path)
        warn(
            "a bare cloud holds no evidence of free space: whatever is clear of its points is "
            "assumed free, holes in its walls too; close those with --keep-out"
        )
        mapper.cover_cloud(points, start)
        return mapper

    def map_finished(self, start: ArrayLike) -> Mapper:
        kind = input_kind(self.path)
        alone = len(self.recording.inputs) == 1 and "poses" not in self.recording._options
        if not alone or kind not in ("cloud", "grid"):
            raise InvalidArgumentError(
                "start is for one merged cloud or map_server YAML, without poses"
            )
        return self.cover_grid(start) if kind == "grid" else self.cover_cloud(start)


def _ending(refit: bool | None, quick: bool | None) -> str:
    if refit and quick:
        raise InvalidArgumentError("ask for refit or for quick, not both")
    return "psc_mapper_" + ("refit" if refit else "settle" if quick else "finish")


def map_recording(
    inputs: Inputs,
    *,
    settings: Settings | None = None,
    start: ArrayLike | None = None,
    keep_out: Iterable[tuple[ArrayLike, ArrayLike]] = (),
    refit: bool | None = None,
    quick: bool | None = None,
    evidence: FilePath | None = None,
    resume: FilePath | None = None,
    progress: Progress | None = None,
    **options: Unpack[MapOptions],
) -> Map:
    """The map of a bag, a log, scans with poses, or a finished map: `polyscout map`.

    It is 2D for planar scans, a band or the ground, and otherwise 3D. Data that looks to be in the
    wrong units or frame is refused, and what is doubtful gives a `DataWarning`. The map has its
    surfaces and a `verdict`. `EmptyMapError` says why there are no cells.

    inputs: files, or folders, whose files are taken in natural order.
    settings: the command's YAML file, or several. Keywords override it, but boxes add up.
    start: cover what a merged cloud or a map_server YAML lets the robot reach from here.
    keep_out: boxes to stay out of, each as its low and high corners.
    refit: take longer at the end, for fewer and larger cells.
    quick: do not widen the cells at the end; they then hold about a tenth less.
    evidence: also save what was seen, for `resume` and `Mapper.resume`; on Ctrl-C too.
    resume: carry on from saved evidence, and from the scan at which it was interrupted.
    progress: is given the number of scans done, and their total if that is known.
    options: the keywords of `Mapper`, and those that `ReadOptions` describes.
    """
    check_keywords(options, MapOptions)
    own = dict(start=start, keep_out=keep_out, refit=refit, evidence=evidence, resume=resume)
    asked = _over_settings(settings, MapOptions, quick=quick, **own, **options)
    start, evidence = asked.pop("start", None), asked.pop("evidence", None)
    ending = _ending(asked.pop("refit", None), asked.pop("quick", None))
    job = _Job(inputs, asked)
    if evidence is not None:
        _check_output(evidence, job.recording)
    mapper = job.map_scans(evidence, progress) if start is None else job.map_finished(start)
    # Before finishing, so that a resumed run goes on as this one would have.
    if evidence is not None:
        mapper.save(evidence)
    mapper._update(ending)
    site = mapper.snapshot(surfaces=True)
    site.verdict = mapper._judge(warning=True)
    if library.psc_map_cell_count(site._handle):
        return site
    why = mapper._why_empty() + (". Check the keep_out boxes too" if job.keep_out else "")
    if evidence is not None or site.track.open.any():
        warn(
            f"the map has no cells{', only its track' if site.track.open.any() else ' yet'}: {why}"
        )
        return site
    if site.verdict and site.verdict.advice:
        why += f". Or try --{site.verdict.advice.replace('_', '-')}: {site.verdict.reason}"
    raise EmptyMapError(f"{job.path} gives no cells: {with_keywords(why)}")


def check(
    map: Map,
    inputs: Inputs,
    *,
    settings: Settings | None = None,
    evidence: FilePath | Mapper | None = None,
    progress: Progress | None = None,
    **options: Unpack[CheckOptions],
) -> AuditReport:
    """Audits a map against a recording, with none of the mapper's code: `polyscout check`.

    settings: the command's YAML file, or several. Keywords override it.
    evidence: of the map and this recording, whose scans are then moved as its corrections did.
    progress: is given the number of scans done, and their total if that is known.
    options: the keywords of `Audit`, and those that `ReadOptions` describes.
    """
    check_keywords(options, CheckOptions)
    asked = _over_settings(settings, CheckOptions, evidence=evidence, **options)
    evidence = asked.pop("evidence", None)
    recording, limits, _ = _split(inputs, asked)
    mapper = evidence if isinstance(evidence, Mapper | None) else Mapper.resume(evidence)
    audit = Audit(map, **limits)
    audit.add_recording(recording, progress=progress, corrected_by=mapper)
    return audit.report()
