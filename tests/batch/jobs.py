"""Functions for workers to import."""

import os


def halve_or_die(number):
    if number == 3:
        os._exit(1)
    return 1 / (number - 2) if number == 2 else number / 2
