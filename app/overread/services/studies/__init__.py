"""Working on a study: reading, editing, handing over, signing and exporting."""
