"""A user at work, and how far the token that they showed lets them go."""

from dataclasses import dataclass
from enum import StrEnum

from django.db.models import QuerySet

from datasheets.errors import excerpt
from datasheets.remedies import Remedy
from registry.accounts.models import Membership, Role, Token, User, Vendor
from registry.errors import ForbiddenError


class Scope(StrEnum):
    READ = "read"  # the user's private things, and their vendors' executables
    WORK = "work"  # submit, cancel, save and share; includes `read`
    PUBLISH = "publish"  # publish and yank
    ACCOUNT = "account"  # tokens, password, vendors, members, and opening executables
    METRICS = "metrics"  # only the operator can grant it


USER_SCOPES = frozenset(Scope) - {Scope.METRICS}


@dataclass(frozen=True)
class Actor:
    user: User
    scopes: frozenset[str] = USER_SCOPES
    token: Token | None = None

    def has(self, scope: str) -> bool:
        return scope in self.scopes or (scope == Scope.READ and Scope.WORK in self.scopes)

    def require(self, scope: str) -> None:
        if not self.has(scope):
            message = f"this needs the scope '{scope}', which the token lacks. Use a token that has it."
            raise ForbiddenError("missing-scope", "token", message)

    def _memberships(self) -> QuerySet[Membership]:
        held = Membership.objects.filter(user=self.user)
        return held.filter(vendor_id=self.token.vendor_id) if self.token and self.token.vendor_id else held

    def vendors(self) -> QuerySet[Vendor]:
        """The vendors that this actor speaks for."""
        return Vendor.objects.filter(id__in=self._memberships().values("vendor_id"))

    def is_inside(self, vendor_id: int) -> bool:
        """Whether this actor may read what is private to a vendor."""
        return self.has(Scope.READ) and self._memberships().filter(vendor_id=vendor_id).exists()

    def acting_for(self, vendor: str, role: Role = Role.MEMBER) -> Vendor:
        """The vendor of that name, if this actor has the role in it."""
        membership = self._memberships().filter(vendor__name=vendor).select_related("vendor").first()
        if membership is None:
            message = f"{self.user} is not a member of the vendor {excerpt(vendor)}."
            if self.token and self.token.vendor_id:
                message = f"this token of {self.user} does not speak for the vendor {excerpt(vendor)}."
            raise ForbiddenError("not-a-member", "vendor", message, remedy=Remedy.JOIN_VENDOR)
        if role == Role.OWNER and membership.role != Role.OWNER:
            raise ForbiddenError("not-an-owner", "vendor", f"only an owner of {vendor} may do this. Ask one.")
        return membership.vendor
