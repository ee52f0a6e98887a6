"""The errors that a user can put right. Each message names the cause and the cure."""


class S2stError(Exception):
    """Something outside the program is wrong: a file, a model, the disk or the network."""


class UsageError(S2stError):
    """The call itself is wrong, such as an unknown language or clashing options."""


class Cancelled(S2stError):
    """The caller asked for the work to stop. It has left no file."""


def reason(error: BaseException) -> str:
    """Return the first line of what a library said, short enough to quote in a message."""
    text = getattr(error, "strerror", None) or str(error).strip() or type(error).__name__
    return text.splitlines()[0][:160].rstrip(".")


def whereabouts(error: BaseException) -> str:
    """Describe a fault for a log, without its message, which could quote a speaker."""
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    place = (
        f" in {trace.tb_frame.f_globals.get('__name__')}, line {trace.tb_lineno}" if trace else ""
    )
    return type(error).__name__ + place


def innermost(error: BaseException) -> BaseException:
    """Return the first error in a group of tasks."""
    return innermost(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error
