"""Who may do what at a shared desk, and what a provider may see of it."""

from engine.access.people import ROLES, Forbidden, Person, Role
from engine.access.provider_view import ProviderView
from engine.access.rights import authorised, denial

__all__ = ["ROLES", "Forbidden", "Person", "ProviderView", "Role", "authorised", "denial"]
