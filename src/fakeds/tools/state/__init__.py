"""`--state`: the data kept between runs, in a file to which every change is appended."""

from fakeds.tools.state.state_file import StateFile

__all__ = ["StateFile"]
