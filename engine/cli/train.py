"""`alsac train`: a folder of labelled sound to a voice."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields
from pathlib import Path

from tqdm import tqdm

from ..audio.decode import open_sound
from ..errors import AlsacError
from ..files import blaming, same_file
from ..footage.video import open_footage
from ..steps import Steps, T, finish
from ..storage.voices import BUNDLED, LIP_READER, load_profile, profile_path, save_profile
from ..training.corpus import reading_corpus
from ..training.lip_corpus import reading_faces
from ..training.settings import CHOICES, USUAL_LIMITS, Settings
from ..training.trainer import training, updated_settings
from .options import add_language, add_reading, reading
from .parser import say, tell


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "corpus", type=Path, metavar="FOLDER", help="sounds, each beside labels or .txt dialog of the same stem"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="VOICE.alsc")
    parser.add_argument("--update", metavar="OLD.alsc", help="add to this voice, with its own method and settings")
    parser.add_argument("--method", choices=CHOICES["method"], help="default: adapt, which teaches a bundled voice")
    parser.add_argument("--base", choices=CHOICES["base"], help="the voice that adapt teaches (default: default)")
    parser.add_argument(
        "--limits", type=float, nargs="*", metavar="SECONDS",
        help=f"least and most length of a consonant, then of a vowel; alone, {' '.join(map(str, USUAL_LIMITS))}",
    )  # fmt: skip
    add_language(parser)
    add_reading(parser)
    parser.add_argument(
        "--lips", action="store_true", default=None, help="learn to read lips, from videos or from .lips files"
    )
    methods = parser.add_argument_group("every method but adapt")
    methods.add_argument(
        "--transitions", action="store_true", default=None, help="pass from shape to shape through transition units"
    )
    methods.add_argument(
        "--pairs", type=int, metavar="N", help=f"that two-channel and msd tell apart (default: {Settings.pairs})"
    )
    methods.add_argument(
        "--clustering", choices=CHOICES["clustering"], help=f"for templates (default: {Settings.clustering})"
    )
    methods.add_argument(
        "--shapes", dest="visemes", choices=CHOICES["visemes"], help="the set that templates are kept for"
    )
    methods.add_argument("--clusters", type=int, metavar="N", help=f"templates a viseme (default: {Settings.clusters})")
    methods.add_argument("--order", type=int, metavar="N", help=f"LPC order of templates (default: {Settings.order})")
    methods.add_argument(
        "--mixtures", type=int, metavar="N", help=f"most Gaussians an HMM state (default: {Settings.mixtures})"
    )
    methods.add_argument("--frame-length", type=float, metavar="SECONDS", help=f"default: {Settings.frame_length}")
    methods.add_argument("--frame-step", type=float, metavar="SECONDS", help=f"default: {Settings.frame_step}")


def run(options: Namespace) -> None:
    if options.output.suffix.lower() != ".alsc" or any(
        same_file(options.output, profile_path(name)) for name in (*BUNDLED, LIP_READER)
    ):
        raise AlsacError("the output must be an .alsc file, and not a bundled voice", file=options.output)
    if options.limits is not None:
        options.limits = tuple(options.limits) or USUAL_LIMITS
    given = {
        field.name: value for field in fields(Settings) if (value := getattr(options, field.name, None)) is not None
    }
    base = load_profile(options.update) if options.update else None
    if base:
        with blaming(options.update):
            settings = updated_settings(base, given)
    else:
        given.setdefault("method", "hmm" if options.lips or options.transitions else Settings.method)
        settings = Settings(**given)
    if settings.lips:
        recordings, notes = finish(
            _with_progress(reading_faces(options.corpus, open_sound, open_footage, reading(options)))
        )
    else:
        recordings, notes = finish(reading_corpus(options.corpus, open_sound, reading(options)))
    with blaming(options.corpus):
        trained = finish(_with_progress(training(recordings, settings, base, options.language)))
    save_profile(trained.profile, options.output)
    tell(options.corpus, [*notes, *trained.notes])
    say(f"{options.output}: {trained.profile.description}\n{trained.summary}")


def _with_progress(steps: Steps[T]) -> Steps[T]:
    with tqdm(total=1.0, disable=None, leave=False, bar_format="{l_bar}{bar}| {elapsed}") as bar:
        try:
            while True:
                bar.update(max(0, next(steps) - bar.n))
                yield bar.n
        except StopIteration as stop:
            result: T = stop.value
            return result
