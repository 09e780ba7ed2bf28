"""Sign-in throttling, idle sessions and single sign-on."""

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    pass
