import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from overread.core.ranges import common, members, overlaps, true_ranges, union, without

masks = st.lists(st.booleans(), min_size=30, max_size=30).map(np.array)


@given(masks, masks)
def test_ranges_combine_as_their_masks_do(first, second):
    a, b = true_ranges(first), true_ranges(second)
    assert members(a).tolist() == np.flatnonzero(first).tolist()
    assert union(a, b).tolist() == true_ranges(first | second).tolist()
    assert common(a, b).tolist() == true_ranges(first & second).tolist()
    assert without(a, b).tolist() == true_ranges(first & ~second).tolist()
    assert overlaps(a, b).tolist() == [second[start:stop].sum() for start, stop in a]
