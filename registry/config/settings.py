"""Django's settings. An operator changes them through the environment alone."""

import os
from typing import Any

from datasheets import limits
from registry.config import environment

HOME = environment.home()
SECRET_KEY = environment.secret_key(HOME)
DATABASES = {"default": environment.database(HOME)}
REDIS_URL = environment.text("REDIS_URL") if environment.url("REDIS_URL", "redis", "rediss", "unix") else ""

# Accounts
OPEN_SIGNUP = environment.choice("HAMLET_SIGNUP", "closed", "open") == "open"
LOGINS_PER_MINUTE = environment.whole("HAMLET_LOGINS_PER_MINUTE", 10)
JOBS_PER_MINUTE = environment.whole("HAMLET_JOBS_PER_MINUTE", 1200)
WRITES_PER_MINUTE = environment.whole("HAMLET_WRITES_PER_MINUTE", 1200)

# Jobs
RUNNING_JOBS_PER_USER = environment.whole("HAMLET_RUNNING_JOBS_PER_USER", 4)
WAITING_JOBS_PER_USER = environment.whole("HAMLET_WAITING_JOBS_PER_USER", 5000)
JOB_SECONDS = environment.seconds("HAMLET_JOB_SECONDS", 1800)
JOB_ATTEMPTS = environment.whole("HAMLET_JOB_ATTEMPTS", 5)
LEASE_SECONDS = environment.seconds("HAMLET_LEASE_SECONDS", 20)
CONCURRENCY = environment.whole("HAMLET_CONCURRENCY", min(4, max(2, os.cpu_count() or 1)))
CACHE_BYTES = environment.whole("HAMLET_CACHE_MIB", 4096) * 2**20
WEB_PROCESSES = environment.whole("HAMLET_WEB_PROCESSES", 2)

# An https address puts the registry in production mode, behind a proxy that holds the certificate.
_public = environment.url("HAMLET_PUBLIC_URL", "https", "http")
PRODUCTION = _public is not None and _public.scheme == "https"
PROXIES = environment.whole("HAMLET_PROXIES", int(PRODUCTION), least=0)
DEBUG = False
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
ALLOWED_HOSTS += environment.text("HAMLET_ALLOWED_HOSTS").replace(",", " ").split()
if _public and _public.hostname:
    ALLOWED_HOSTS.append(_public.hostname)
    CSRF_TRUSTED_ORIGINS = [f"{_public.scheme}://{_public.netloc}"]
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if PROXIES else None
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = PRODUCTION
SECURE_REDIRECT_EXEMPT = [r"^api/v1/(health|metrics)/$"]
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if PRODUCTION else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = PRODUCTION

# The apps whose tables an export holds, each after those that it refers to.
STORED_APPS = ["accounts", "journal", "catalogue", "saved", "jobs", "certificates"]
INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.staticfiles",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    *(f"registry.{app}" for app in STORED_APPS),
    "registry.pages",
    "workers",
]
MIDDLEWARE = [
    "registry.operations.middleware.observe",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "registry.api.middleware.guard",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "registry.pages.frame.links.readable_links",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
APPEND_SLASH = False  # a redirect would turn a POST into a GET
ROOT_URLCONF = "registry.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["registry.pages.frame.filters", "registry.pages.results"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]
MESSAGE_STORAGE = "django.contrib.messages.storage.cookie.CookieStorage"
CSRF_FAILURE_VIEW = "registry.pages.frame.refusals.forged"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TIME_ZONE = "UTC"
USE_I18N = False

AUTH_USER_MODEL = "accounts.User"
_VALIDATORS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATORS}.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": f"{_VALIDATORS}.UserAttributeSimilarityValidator"},
    {"NAME": f"{_VALIDATORS}.CommonPasswordValidator"},
]

# Static files are served from the installed packages, so there is nothing to collect.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

DATA_UPLOAD_MAX_MEMORY_SIZE = limits.DOCUMENT_BYTES
DATA_UPLOAD_MAX_NUMBER_FILES = limits.UPLOAD_FILES + 1
DATA_UPLOAD_MAX_NUMBER_FIELDS = 100
# The files of a larger form, as one with wheels, wait in temporary files until the request ends.
FILE_UPLOAD_MAX_MEMORY_SIZE = limits.DOCUMENT_BYTES

REST_FRAMEWORK: dict[str, Any] = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["registry.accounts.access.BearerToken"],
    "DEFAULT_PERMISSION_CLASSES": ["registry.accounts.access.DeclaredAccess"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["registry.api.bodies.DocumentParser"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "registry.api.bodies.AlwaysJson",
    "DEFAULT_METADATA_CLASS": None,
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "registry.api.refusals.handle",
    "NUM_PROXIES": PROXIES,
    "UNAUTHENTICATED_USER": None,
    "UNICODE_JSON": False,  # users' text may hold lone surrogates, which only escapes can carry
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Hamlet registry",
    "DESCRIPTION": "Publish data sheets of components, and compute the reliability of designs.",
    "VERSION": "1",
    "OAS_VERSION": "3.1.0",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "POSTPROCESSING_HOOKS": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
}

LOG_LEVEL = environment.choice("HAMLET_LOG_LEVEL", "info", "debug", "warning", "error").upper()
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "registry.config.logs.JsonLines"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "registry": {"level": LOG_LEVEL},
        "workers": {"level": LOG_LEVEL},
        "django": {"handlers": [], "level": "WARNING"},
        # These quote the path, which for a shared link is the secret. `observe` logs requests instead.
        "django.request": {"level": "CRITICAL"},
        "django.security": {"level": "CRITICAL"},
    },
}
