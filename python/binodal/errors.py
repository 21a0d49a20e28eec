"""The exceptions. Each has the message that the command line prints."""


class BinodalError(Exception):
    """Any failure of Binodal's."""


class InputError(BinodalError, ValueError):
    """The input is wrong. The command line's exit code for this is 2."""


class ConvergenceError(BinodalError):
    """A flash or a time step did not converge. The command line's exit code for this is 3."""


def of_exit_code(code: int, message: str) -> BinodalError:
    return {2: InputError, 3: ConvergenceError}.get(code, BinodalError)(message)
