"""Scoring against reference annotations. docs/evaluation.md gives the rules.

`overread evaluate --json` prints `gross`, `paced` and each of `records`, with a `matrix` (by
reference class, then the class called) and the figures `qrs`, `v`, `s`, `artis`, `v_couplets`,
`v_short_runs`, `v_long_runs`, the same three for `s`, `af_episodes`, `af_seconds`, `vf_episodes`
and `vf_seconds`. `krasteva`, `rhythm`, `failed` and, if asked for, `without` stand beside them.
"""
