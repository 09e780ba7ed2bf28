OPEN = {None, "tech", "doctor", "admin"}
ANYONE, READERS, PHYSICIAN, ADMIN = OPEN - {None}, {"tech", "doctor"}, {"doctor"}, {"admin"}
OWN_TOKEN = frozenset()  # opened by a secret of its own, and by no account
STUDY, SCREEN = "/api/v1/studies/{study_id}", "/internal/studies/{study_id}"
