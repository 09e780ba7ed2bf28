"""P waves and atrial activity."""
