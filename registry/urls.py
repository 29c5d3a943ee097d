"""Every route. The tests of permissions must list each one."""

from django.urls import include, path

from registry.accounts import api as accounts
from registry.accounts import journal_api as journal
from registry.api import description
from registry.catalogue import api as catalogue
from registry.certificates import api as certificates
from registry.exports import api as exports
from registry.jobs import api as jobs
from registry.operations import api as operations
from registry.pages.frame import refusals
from registry.saved import api as saved

_APPS = (catalogue, jobs, certificates, exports, saved, accounts, journal, operations, description)

urlpatterns = [
    path("", include("registry.pages.urls")),
    path("api/v1/", include([route for app in _APPS for route in app.routes])),
]

handler400 = refusals.bad_request
handler404 = refusals.no_route
handler500 = refusals.service_fault
