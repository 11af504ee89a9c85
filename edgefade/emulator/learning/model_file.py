"""Model files. The format is in `workloads`, where a policy's options can reach it too."""

from edgefade.workloads.video.model_file import ModelFile, load, save

__all__ = ["ModelFile", "load", "save"]
