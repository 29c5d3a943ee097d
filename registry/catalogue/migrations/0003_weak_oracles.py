# ruff: noqa: RUF012
import json
from contextlib import suppress
from typing import Any

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.utils import timezone

from datasheets.errors import InputError, Problem
from registry.storage import write_once

_PUBLISHED = ["component_id", "version", "digest", "document_id", "published_by_id", "published_at"]


def find_weak_oracles(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """Workers try every oracle. An audited sheet, which may be registry-verified, gets a first look now."""
    versions = apps.get_model("catalogue", "SheetVersion").objects
    for pk in list(versions.order_by("-audit_count").values_list("pk", flat=True)):
        row = versions.select_related("component", "document").get(pk=pk)
        document = json.loads(bytes(row.document.content))
        if "oracle" not in document:
            continue
        if row.audit_count and (found := _evident_weakness(row, document)):
            versions.filter(pk=pk).update(weak_oracle=found.message, grade="claimed")
        else:
            versions.filter(pk=pk).update(oracle_trial_due=timezone.now())


def _evident_weakness(row: Any, document: dict[str, Any]) -> Problem | None:
    from datasheets import Bundle, parse_sheet
    from datasheets.sheets.oracle_strength import evident_weakness

    files = {file.name: bytes(file.blob.content) for file in row.files.select_related("blob")}
    with suppress(InputError):  # one faulty sheet must not keep a registry from opening
        return evident_weakness(parse_sheet(document, Bundle(files)))
    return None


class Migration(migrations.Migration):
    dependencies = [("catalogue", "0002_search")]

    operations = [
        migrations.AddField("sheetversion", "weak_oracle", models.TextField(blank=True)),
        migrations.AddField("sheetversion", "oracle_trial_due", models.DateTimeField(null=True)),
        migrations.AddIndex(
            "sheetversion",
            models.Index(
                fields=["oracle_trial_due"],
                condition=models.Q(oracle_trial_due__isnull=False),
                name="oracles_to_try",
            ),
        ),
        write_once("catalogue_sheetversion", _PUBLISHED),
        migrations.RunPython(find_weak_oracles, migrations.RunPython.noop),
    ]
