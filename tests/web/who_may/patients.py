from tests.web.who_may.roles import READERS, STUDY

PATIENT, ORDER = "/api/v1/patients/{patient_id}", "/api/v1/orders/{order_id}"
ROUTES = dict.fromkeys(
    (
        *(f"{verb} /api/v1/{what}" for verb in ("GET", "POST") for what in ("patients", "orders")),
        *(f"{verb} {PATIENT}" for verb in ("GET", "PUT", "DELETE")),
        f"POST {PATIENT}/merge",
        *(f"{verb} {ORDER}" for verb in ("GET", "PUT")),
        *(f"POST {ORDER}/{step}" for step in ("fit", "return", "cancel")),
        f"PUT {STUDY}/order",
        "GET /api/v1/billing",
        "GET /internal/arrivals",
        "POST /internal/arrivals/{arrival_id}/accept",
        "DELETE /internal/arrivals/{arrival_id}",
    ),
    READERS,
)
