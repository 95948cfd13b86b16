"""Turn an error in Octave into a Python exception that speaks of the user's own call and files.

Octave's report names files in a temporary folder, and counts lines in the function that csbench wrapped
around the call. Neither means anything to the user.
"""

import re
from pathlib import Path

from csbench_plugins.solvers.octave._session_folder import SessionFolder

#: A message names at most this many places of the call stack, from the innermost outwards.
_MAX_FRAMES = 4


class OctaveError(RuntimeError):
    """An error in Octave. The message gives what Octave said, and where."""


def reported_error(folder: SessionFolder) -> Exception:
    """Build the exception for the error that Octave has just reported.

    The report holds the message, and then "LINE FILE" for each frame of the stack, separated by zero bytes.
    """
    octave_message, *frames = folder.read_error_report().split("\0")
    text = _clean_message(octave_message, folder)

    descriptions = [_describe_frame(frame, folder) for frame in frames]
    places = [description for description in descriptions if description is not None]
    if places:
        text += f" ({'; called from '.join(places[:_MAX_FRAMES])})"

    has_single_files = not all(path.is_dir() for path in folder.user_paths)
    if "undefined" in octave_message and has_single_files:
        text += ". Of a file in path, Octave sees nothing that lies beside it; name its folder"

    if octave_message.startswith("out of memory"):
        return MemoryError(text)
    return OctaveError(text)


def _clean_message(message: str, folder: SessionFolder) -> str:
    """Put Octave's message on one line, without its references to the temporary folder."""
    line_of_call_file = rf"line (\d+) of file {re.escape(str(folder.call_file))}"
    message = re.sub(line_of_call_file, lambda match: _describe_call_line(int(match[1])), message)
    message = re.sub(r"(?<=undefined) near line \d+, column \d+", "", message)
    message = message.replace(f"{folder.copied}/", "")
    return " ".join(message.split())


def _describe_frame(frame: str, folder: SessionFolder) -> str | None:
    """Say where a frame of the stack is. Return None if it is in no file, or in csbench's own code."""
    line, file_name = frame.split(" ", 1)
    file = Path(file_name)
    if file.name == folder.call_file.name:
        return _describe_call_line(int(line))
    if not file_name or file.parent == folder.generated:
        return None
    for user_path in folder.user_paths:
        if file.parent.is_relative_to(user_path):
            return f"{file.relative_to(user_path)}, line {line}"
    return f"{file.name}, line {line}"


def _describe_call_line(line_in_file: int) -> str:
    # The first line of the file is the header of the function that wraps the call.
    return f"line {line_in_file - 1} of the call"
