"""Errors that are written for the user, and shown without a traceback."""


class RailwearError(Exception):
    """The command cannot go on. The message names the cause and the fix."""

    exit_code = 1


class SettingsError(RailwearError):
    """The arguments or the settings are wrong."""

    exit_code = 2
