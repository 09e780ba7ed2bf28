"""Baselines, each true to its paper.

Each constant names its source, and each module lists our choices where its paper is silent.
Episodes and totals come from the beats by Overread's own definitions, whatever the method.
"""
