"""Opens a program on a back end. Each library is imported only when it is used."""

from infosell.lp.program import Backend, Program


def open_program(backend: Backend, *, exact: bool = False, once: bool = False) -> Program:
    """An empty program. `once` says that it will not be solved again from its last basis."""
    if exact:
        from infosell.lp.exact import ExactProgram

        return ExactProgram(open_program(backend, once=once))
    if backend == "cbc":
        from infosell.lp.cbc import CbcProgram

        return CbcProgram()
    from infosell.lp.highs import HighsProgram

    return HighsProgram(once)
