"""The sounds in a folder."""

from pathlib import Path

from .containers import EXTENSIONS, OTHER_EXTENSIONS
from .decode import NEEDS_EXTRA

# What lies beside sounds as a matter of course, and needs no note.
NO_SOUNDS = (
    *(".txt", ".srt", ".vtt", ".ass", ".ssa", ".lrc", ".sbv", ".md", ".pdf", ".png", ".jpg", ".blend", ".blend1"),
    *(".tsv", ".csv", ".json", ".xml", ".dat", ".pgo", ".pg2", ".vis", ".lab", ".phn", ".ref", ".textgrid", ".alsc"),
    ".lips",
)
NAMED = 10  # files, in one note; the rest are counted


def sounds_in(folder: Path, notes: list[str] | None = None, *, others: bool = True) -> list[Path]:
    """The sound files in a folder and those under it. Hidden files, such as macOS's '._' twins, are passed over.

    One of the `others` that has a plain sound's name is taken for its source. `notes` is told of what is left out.
    """
    shown = (path for path in folder.rglob("*") if not any(part[0] == "." for part in path.relative_to(folder).parts))
    paths = sorted(path for path in shown if path.is_symlink() or not path.is_dir())
    plain = {path.with_suffix("") for path in paths if path.suffix.lower() in EXTENSIONS}
    sounds, left = [], []
    for path in paths:
        extension, has_twin = path.suffix.lower(), path.with_suffix("") in plain
        if extension in EXTENSIONS or (others and extension in OTHER_EXTENSIONS and not has_twin):
            sounds.append(path)
        elif extension in OTHER_EXTENSIONS or not (has_twin or extension in NO_SOUNDS):
            left.append(path.relative_to(folder).as_posix())
    if left and notes is not None:
        more = f" and {len(left) - NAMED} more" * (len(left) > NAMED)
        why = f". {NEEDS_EXTRA}" * (not others and any(name.lower().endswith(OTHER_EXTENSIONS) for name in left))
        notes.append(f"passed over {', '.join(left[:NAMED])}{more}{why}")
    return sounds
