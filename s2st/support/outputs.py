"""Checks on the files of a job, made before its work begins."""

from collections.abc import Iterable
from pathlib import Path

from s2st.errors import UsageError
from s2st.support import store


def check_output(output: Path, inputs: Iterable[Path | None]) -> None:
    """Refuse an output that is one of the inputs, by any name, or that cannot be written."""
    if output == store.STANDARD_OUTPUT:
        return
    if output.is_dir():
        raise UsageError(f"{output} is a folder. Give -o the name of a file.")
    if output.exists():
        if any(path and path.exists() and output.samefile(path) for path in inputs):
            raise UsageError(f"The output {output} is also an input. Choose another name for -o.")
        if not output.is_file():
            return  # a device or a pipe
    store.check_folder(output.parent)
