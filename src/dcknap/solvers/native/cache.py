"""Where the kernels' machine code is kept between runs.

A file's name is a digest of everything that went into it, so it is never stale. It begins with a
digest of its content, so a damaged one is only a miss. It appears whole, so readers need no lock.
"""

import hashlib
import os
import platform
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import llvmlite

#: Names the folder of the cache. Numba's own variable is heeded too.
CACHE_VARIABLE = "DCKNAP_CACHE_DIR"
#: If this is set, the kernels are built to abort at an index out of range.
CHECK_VARIABLE = "DCKNAP_CHECK_BOUNDS"
_HERE = Path(__file__).parent
_DIGEST_SIZE = hashlib.sha256().digest_size


def folders() -> list[Path]:
    """The one that is named; else one beside the package, and the user's own."""
    if named := os.environ.get(CACHE_VARIABLE) or os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(named)]
    found = [_HERE / "__pycache__"]
    with suppress(RuntimeError):  # no home
        own = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        found.append(Path(own or Path.home() / ".cache", "dcknap"))
    return found


def sources(*unit: Path) -> list[Path]:
    """The files of a unit's folders, and those that all units share."""
    return [file for folder in (_HERE / "kernels", *unit) for file in sorted(folder.glob("*.py"))]


def file_name(*unit: Path) -> str:
    """The name for the code of a unit's folders. The code suits any processor of its family."""
    digest = hashlib.sha256(f"{sys.platform} {platform.machine()} {llvmlite.__version__}".encode())
    digest.update(b"checked" if os.environ.get(CHECK_VARIABLE) else b"")
    for source in [_HERE / "build.py", *sources(*unit)]:
        digest.update(hashlib.sha256(source.read_bytes()).digest())
    return f"kernels-{digest.hexdigest()[:24]}.bin"


def sealed(code: bytes) -> bytes:
    return hashlib.sha256(code).digest() + code


def unsealed(content: bytes) -> bytes | None:
    code = content[_DIGEST_SIZE:]
    return code if sealed(code) == content else None


def read(name: str) -> bytes | None:
    for folder in folders():
        with suppress(OSError):
            if code := unsealed((folder / name).read_bytes()):
                return code
    return None


def is_writable() -> bool:
    """Whether some folder would take the code.

    The module `tempfile` cannot be used to find out. On Windows it takes a refusal for a clash of
    names, and tries billions of others (CPython issue 66305).
    """
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            probe = folder / f".probe-{os.urandom(8).hex()}"
            probe.touch()
            probe.unlink()
            return True
    return False


def write(name: str, code: bytes) -> None:
    """Keep the code in the first folder that takes it, if any does."""
    from dcknap.disk.atomic import whole_file  # only a build needs it

    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with whole_file(folder / name) as draft:
                draft.write_bytes(sealed(code))
            return


@contextmanager
def building(unit: str) -> Iterator[None]:
    """Wait for any other build of a unit. Without locks all build, and write the same file."""
    with ExitStack() as stack:
        for folder in folders():
            with suppress(OSError, ImportError):
                import fcntl

                folder.mkdir(parents=True, exist_ok=True)
                fcntl.flock(stack.enter_context((folder / f"{unit}.lock").open("a")), fcntl.LOCK_EX)
                break
        yield
