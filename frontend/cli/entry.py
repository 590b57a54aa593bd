"""What both commands do around their work: turn each way to end into a message and a status."""

import argparse
import os
import sys
import warnings
from collections.abc import Callable
from typing import NoReturn

from ..engine import InputError, PropagatorError
from .output import BAD_INPUT, DONE, INTERRUPTED


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def exit_status(name: str, work: Callable[[], int]) -> int:
    sys.set_int_max_str_digits(0)  # the order of a group can have any number of digits
    warnings.formatwarning = lambda message, *_, **__: f"{name}: warning: {message}\n"
    try:
        status = work()
        sys.stdout.flush()
    except (InputError, PropagatorError) as error:
        print(f"{name}: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has all it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE
    return status
