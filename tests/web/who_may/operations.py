from tests.web.who_may.roles import OPEN, READERS, STUDY

ROUTES = {
    "GET /api/v1/health": OPEN,
    "GET /api/v1/ready": OPEN,
    "GET /api/v1/metrics": set(),  # it has a token of its own
    f"POST {STUDY}/archive": READERS,
    f"POST {STUDY}/unarchive": READERS,
    f"DELETE {STUDY}": READERS,
}
