OPEN = {None, "tech", "doctor", "admin"}
ANYONE, READERS, PHYSICIAN, ADMIN = OPEN - {None}, {"tech", "doctor"}, {"doctor"}, {"admin"}
STUDY, SCREEN = "/api/v1/studies/{study_id}", "/internal/studies/{study_id}"
