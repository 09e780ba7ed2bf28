"""Who is acting, and in which roles."""

from dataclasses import dataclass
from enum import StrEnum

from overread.services.errors import NotAllowed


class Role(StrEnum):
    TECHNICIAN = "technician"
    PHYSICIAN = "physician"
    ADMIN = "admin"


READERS = (Role.TECHNICIAN, Role.PHYSICIAN)  # an administrator alone sees no patient's data


@dataclass(frozen=True, slots=True, kw_only=True)
class Person:
    id: int
    name: str
    full_name: str
    roles: tuple[Role, ...]
    disabled: bool = False
    single_sign_on: bool = False

    def acting_as(self, *roles: Role) -> Role:
        """Return the first of these roles that the person holds, or raise NotAllowed."""
        for role in roles:
            if role in self.roles:
                return role
        raise NotAllowed(f"This needs the role {' or '.join(roles)}.")
