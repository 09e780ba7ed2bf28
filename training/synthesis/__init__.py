"""Synthetic training signals: random rhythms drawn with real patients' waves, and noise.

For the beat network, `events` schedules beats that `render` draws with the waves of `donors`.
For the detector, `window_edits` changes the rhythm of a real window, and `noises` adds noise.
For the wave network and the short-ECG models, there are `constructed` and `spliced`.
"""
