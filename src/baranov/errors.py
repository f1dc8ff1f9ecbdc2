"""The failures that a user is expected to meet. Each message says what to do."""


class BaranovError(Exception):
    """An expected failure, shown without a traceback."""


class InputError(BaranovError, ValueError):
    """Data or settings that cannot be used. The command exits with status 2."""


class FitError(BaranovError, RuntimeError):
    """Valid data to which the model could not be fitted. The command exits with status 1."""
