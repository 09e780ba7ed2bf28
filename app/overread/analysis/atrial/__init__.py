"""P waves and intervals, and the rhythms that only they reveal."""
