"""The errors that infosell raises on purpose. Their text is meant for the user."""


class InfosellError(Exception):
    """The base of every expected failure."""


class InputError(InfosellError):
    """A file or an option is wrong. Each argument describes one mistake."""

    def __str__(self) -> str:
        return "\n".join(map(str, self.args))


class SolverError(InfosellError):
    """A back end failed, or its answer did not pass the audit."""


class OracleError(SolverError):
    """An oracle crashed, hung, or gave an answer that cannot be right."""


class TimeLimitError(SolverError):
    """The time limit passed. Solvers catch this once they have a menu to return."""

    def __init__(self, message: str = "the time limit passed; raise --time-limit") -> None:
        super().__init__(message)
