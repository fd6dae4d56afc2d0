"""Read text in whichever encoding it was saved, and write it all or not at all."""

import codecs
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import resources
from pathlib import Path

from dplike.errors import DplikeError

PathLike = str | os.PathLike[str]

MAX_FILE_SIZE = 50_000_000  # bytes

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def shipped(name: str) -> Path:
    """The path of one of the package's data files."""
    return Path(str(resources.files("dplike.data") / name))


def quoted(path: PathLike) -> str:
    """A path for a message, on one line whatever characters it holds."""
    return repr(os.fspath(path))


def read_text(path: PathLike) -> str:
    """Return a file's text, with newlines as \\n."""
    if not isinstance(path, str | os.PathLike):
        raise DplikeError(f"expected the name of a file, not {path!r}")
    file = Path(path).expanduser()
    try:
        if not file.is_file():
            fault = "is not a file" if file.exists() else "does not exist"
            raise DplikeError(f"{quoted(path)} {fault}")
        if file.stat().st_size > MAX_FILE_SIZE:
            raise DplikeError(f"{quoted(path)} is over the limit of {MAX_FILE_SIZE // 10**6} MB")
        text = _decode(file.read_bytes())
    except OSError as error:
        raise DplikeError(f"cannot read {quoted(path)}: {error.strerror}") from None
    if "\0" in text:
        raise DplikeError(f"{quoted(path)} is not a text file")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _decode(raw: bytes) -> str:
    encodings = [encoding for mark, encoding in _MARKS if raw.startswith(mark)]
    # Mostly-ASCII text in unmarked UTF-16 has a zero in every other byte.
    if raw[1::2].count(0) > 0.4 * len(raw):
        encodings.append("utf-16-le")
    elif raw[::2].count(0) > 0.4 * len(raw):
        encodings.append("utf-16-be")
    for encoding in (*encodings, "utf-8", "cp1252"):
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    return raw.decode("latin-1")


def check_not_input(output: PathLike, source: PathLike) -> None:
    if os.path.realpath(output) == os.path.realpath(source):
        raise DplikeError(f"the output {quoted(output)} would overwrite the input")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path, which takes the place of `path` once it is written whole."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        if target.exists() and not target.is_file():
            raise DplikeError(f"cannot write {quoted(path)}: it is not a file")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise DplikeError(f"cannot write {quoted(path)}: {error.strerror}") from None


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
