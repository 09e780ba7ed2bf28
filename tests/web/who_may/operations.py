from tests.web.who_may.roles import ADMIN, OPEN, READERS, STUDY

ROUTES = {
    "GET /api/v1/health": OPEN,
    "GET /api/v1/ready": OPEN,
    "GET /api/v1/metrics": set(),  # it has a token of its own
    f"POST {STUDY}/archive": READERS,
    f"POST {STUDY}/unarchive": READERS,
    f"DELETE {STUDY}": READERS,
    f"GET {STUDY}/deliveries": READERS,
    "GET /api/v1/deliveries": ADMIN,
    "POST /api/v1/deliveries/test": ADMIN,
    "POST /api/v1/deliveries/{message_id}/send-again": ADMIN,
    "POST /api/v1/deliveries/{message_id}/withdraw": ADMIN,
    "DELETE /api/v1/deliveries/channels/{channel}": ADMIN,
}
