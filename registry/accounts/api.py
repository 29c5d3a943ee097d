from uuid import UUID

from django.urls import path
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from registry.accounts import shapes, tokens, users, vendors
from registry.accounts.access import address_of, caller, visitor
from registry.accounts.actors import Scope
from registry.accounts.models import Role, Vendor
from registry.accounts.shapes import NewToken, TokenRecord, VendorDetail, VendorSummary
from registry.api.bodies import body_of, query_of
from registry.api.operations import PUBLIC, operation, reply
from registry.api.shapes import Page, PageQuery


class SignUp(APIView):
    authentication_classes = ()

    @operation("sign_up", access=PUBLIC, body=shapes.Credentials, replies={201: NewToken})
    def post(self, request: Request) -> Response:
        """Create a user, where the operator allows it, and get a first token."""
        body = body_of(request, shapes.Credentials)
        issued = users.sign_up(username=body.username, password=body.password, address=address_of(request))
        return reply(NewToken.issued(issued), 201)


class LogIn(APIView):
    authentication_classes = ()

    @operation("log_in", access=PUBLIC, body=shapes.Credentials, replies={201: NewToken})
    def post(self, request: Request) -> Response:
        """Exchange a password for a token that lasts 30 days."""
        body = body_of(request, shapes.Credentials)
        issued = users.log_in(username=body.username, password=body.password, address=address_of(request))
        return reply(NewToken.issued(issued), 201)


class OwnAccount(APIView):
    @operation("read_account", access=Scope.READ, replies={200: shapes.Account})
    def get(self, request: Request) -> Response:
        """Whose token this is."""
        return reply(shapes.Account.of(caller(request)))


class Password(APIView):
    @operation("change_password", access=Scope.ACCOUNT, body=shapes.PasswordChange, replies={204: None})
    def put(self, request: Request) -> Response:
        """Set your password. Replacing one revokes all your other tokens."""
        body = body_of(request, shapes.PasswordChange)
        users.change_password(caller(request), current=body.current_password, new=body.new_password)
        return Response(status=204)


class Tokens(APIView):
    @operation("list_tokens", access=Scope.ACCOUNT, query=PageQuery, replies={200: Page[TokenRecord]})
    def get(self, request: Request) -> Response:
        """Your tokens, newest first, without their secrets."""
        found = tokens.tokens_of(caller(request).user)
        return reply(Page[TokenRecord].of(request, query_of(request, PageQuery), found, TokenRecord.of))

    @operation("create_token", access=Scope.ACCOUNT, body=shapes.TokenRequest, replies={201: NewToken})
    def post(self, request: Request) -> Response:
        """Create a token with some of your scopes."""
        issued = tokens.create(caller(request), **dict(body_of(request, shapes.TokenRequest)))
        return reply(NewToken.issued(issued), 201)


class OneToken(APIView):
    @operation("revoke_token", access=Scope.ACCOUNT, replies={204: None})
    def delete(self, request: Request, id: UUID) -> Response:
        """Revoke one of your tokens."""
        user = caller(request).user
        tokens.revoke(user, id, by=user)
        return Response(status=204)


class Vendors(APIView):
    @operation("list_vendors", access=PUBLIC, query=PageQuery, replies={200: Page[VendorSummary]})
    def get(self, request: Request) -> Response:
        """All vendors, by name."""
        found, query = Vendor.objects.order_by("name"), query_of(request, PageQuery)
        return reply(Page[VendorSummary].of(request, query, found, VendorSummary.model_validate))

    @operation("create_vendor", access=Scope.ACCOUNT, body=shapes.VendorRequest, replies={201: VendorDetail})
    def post(self, request: Request) -> Response:
        """Found a vendor, with you as its owner."""
        vendor = vendors.create(caller(request), name=body_of(request, shapes.VendorRequest).name)
        return reply(VendorDetail.of(vendor, inside=True), 201)


class OneVendor(APIView):
    @operation("read_vendor", access=PUBLIC, replies={200: VendorDetail})
    def get(self, request: Request, vendor: str) -> Response:
        """A vendor. Its members also see one another."""
        found, actor = vendors.find(vendor), visitor(request)
        return reply(VendorDetail.of(found, inside=bool(actor and actor.is_inside(found.id))))


class Member(APIView):
    @operation("set_member", access=Scope.ACCOUNT, body=shapes.MemberRequest, replies={200: VendorDetail})
    def put(self, request: Request, vendor: str, username: str) -> Response:
        """As an owner, add a member or change their role."""
        role = Role(body_of(request, shapes.MemberRequest).role)
        found = vendors.set_member(caller(request), vendor=vendor, username=username, role=role)
        return reply(VendorDetail.of(found, inside=True))

    @operation("remove_member", access=Scope.ACCOUNT, replies={204: None})
    def delete(self, request: Request, vendor: str, username: str) -> Response:
        """As an owner, remove a member. As a member, leave."""
        vendors.remove_member(caller(request), vendor=vendor, username=username)
        return Response(status=204)


routes = [
    path("account/", OwnAccount.as_view()),
    path("account/signup/", SignUp.as_view()),
    path("account/login/", LogIn.as_view()),
    path("account/password/", Password.as_view()),
    path("tokens/", Tokens.as_view()),
    path("tokens/<uuid:id>/", OneToken.as_view()),
    path("vendors/", Vendors.as_view()),
    path("vendors/<str:vendor>/", OneVendor.as_view()),
    path("vendors/<str:vendor>/members/<str:username>/", Member.as_view()),
]
