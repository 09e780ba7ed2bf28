"""Labels, shapes and templates for given beats, and the atrial rhythm that they are in."""

from overread.analysis.classification.classifier import ASSESSED, Classification, classify

__all__ = ["ASSESSED", "Classification", "classify"]
