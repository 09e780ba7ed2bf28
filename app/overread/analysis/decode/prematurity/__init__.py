"""The three tests of timing in Artis, Moody and Mark's "Algorithms for improved detection of
supraventricular arrhythmias". The published methods and Overread's own both use them.

Each relabels the output of the one before, and only turns N into S. Our choices, where the paper is
silent or inconsistent:
- ARISTOTLE is "more stringent" when intervals vary: its 85% falls by 0.75 times the predictor's
  low-passed relative error. Of the settings that give the paper's sensitivity on 39 other SVDB
  records, this is the most precise (`python -m training.aristotle`).
- All intervals feed the predictor, as equation 2 is written. It starts again after a gap.
- The pattern fits only the third of four beats that are all still normal.
- A beat inside a run is S only if it is itself early. One long interval does not free the
  estimator; two do.
- V beats keep their label. The next beat is not judged, since it is on time after an interpolated
  PVC.
- The estimator starts, and restarts after a gap, at the block's average. A block with no normal
  interval keeps the last average.
- We keep the estimator's floor, though it makes false runs in sudden exercise, where the paper
  reports none.
- The paper's Tables 1 and 2 disagree on record 854. We compare with Table 2.
"""
