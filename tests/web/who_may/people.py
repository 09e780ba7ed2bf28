from tests.web.who_may.roles import ADMIN, ANYONE, OPEN

ROUTES = {
    "GET /internal/session": OPEN,
    "POST /internal/session": OPEN,
    "POST /internal/setup": OPEN,
    "DELETE /internal/session": ANYONE,
    "GET /api/v1/me": ANYONE,
    "GET /api/v1/me/tokens": ANYONE,
    "POST /api/v1/me/tokens": ANYONE,
    "DELETE /api/v1/me/tokens/{token_id}": ANYONE,
    "GET /api/v1/users": ANYONE,
    "POST /api/v1/users": ADMIN,
    "PATCH /api/v1/users/{name}": ADMIN,
}
