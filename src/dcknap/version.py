"""The release number, for the build and for reports."""

__version__ = "0.3.0"
