"""A folder of lines to one Action each, as games want them."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...engine.animation.motion import curves, keyed
from ...engine.animation.splice import as_rows
from ...engine.batch.journal import Outcome, fingerprint
from ...engine.batch.naming import Shard, named_sounds
from ...engine.cues import Cues
from ...engine.dialog import script
from ...engine.dialog.decoder import DialogDecoder
from ...engine.errors import AlsacError
from ...engine.files import blaming, companions
from ...engine.formats.cue_files import read_cues, write_cues
from ...engine.formats.job_lists import Job
from ...engine.formats.profile_file import load_profile
from ...engine.formats.text import read_text
from ...engine.recognition.recognizer import recognizing
from ...engine.steps import finish
from .. import characters, rig, strips
from ..keying.library import write_action
from ..sound import open_sound
from .shots import cast, save_blend


def run_library(jobs: Sequence[Job], shard: Shard) -> list[Outcome]:
    """Cues are kept in a hidden folder until the .blend file is saved, which is how a killed run resumes."""
    output = Path(jobs[0].output)
    kept = output.with_name(f".{output.name}.cues")
    outcomes = [outcome for job in jobs for outcome in _add_lines(job, shard, kept)]
    if any(outcome.status == "done" for outcome in outcomes):
        save_blend(output)
    if kept.is_dir():
        for path in kept.glob("*.json"):
            path.unlink()
        with suppress(OSError):
            kept.rmdir()
    return outcomes


def _add_lines(job: Job, shard: Shard, kept: Path) -> list[Outcome]:
    if not Path(job.audio).is_dir():
        raise AlsacError("a folder of lines cannot share its output with a single sound", file=job.output)
    scene, character, objects = cast(job)
    mouth = rig.build(objects, characters.mapping_of(character))
    style, fps = characters.style_of(character), strips.frame_rate(scene)
    first = scene.frame_start if job.frame is None else round(job.frame)
    names = named_sounds([Path(job.audio)])
    dialogs = companions(names, script.EXTENSIONS) if job.dialog == "auto" else {}
    outcomes = []
    for path in shard.of(list(names)):
        try:
            cues = _cues(path, dialogs.get(path), character, job, kept)
        except AlsacError as error:
            outcomes.append(Outcome(str(path), job.output, "failed", str(error)))
            continue
        values = curves(cues, mouth.mouth, style, int(cues.duration * fps) + 1, fps)
        action = write_action(
            names[path], objects, mouth.channels, [as_rows(keys, first) for keys in keyed(values, mouth.mouth, style)]
        )
        outcomes.append(Outcome(str(path), f"{job.output}#{action}", "done", notes=cues.notes))
    return outcomes


def _cues(path: Path, dialog: Path | None, character: Any, job: Job, kept: Path) -> Cues:
    voice = characters.voice_of(character)
    saved = (
        kept
        / f"{fingerprint((character.sensitivity, job.language), [path, Path(voice), *filter(None, [dialog])])}.json"
    )
    if saved.exists():
        return read_cues(saved)
    profile = load_profile(voice)
    with blaming(dialog or path):
        decoder = DialogDecoder(profile, read_text(dialog), job.language or "auto") if dialog else None
    cues = finish(recognizing(open_sound(path), profile, sensitivity=character.sensitivity, decoder=decoder))
    write_cues(cues, saved)
    return cues
