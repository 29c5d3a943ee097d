# ruff: noqa: RUF012
from django.db import migrations, models

from registry.storage import write_once

_PUBLISHED = ["component_id", "version", "digest", "document_id", "published_by_id", "published_at"]


class Migration(migrations.Migration):
    dependencies = [("catalogue", "0004_blob_pieces")]

    operations = [
        migrations.AddField("sheetversion", "errata_count", models.PositiveIntegerField(default=0)),
        migrations.AddField("sheetversion", "latest_errata_audit", models.PositiveIntegerField(default=0)),
        migrations.AddField("audit", "finding", models.TextField(blank=True)),
        migrations.CreateModel(
            "Retest",
            [
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "earlier",
                    models.ForeignKey(
                        "catalogue.sheetversion", models.PROTECT, related_name="retests", db_index=False
                    ),
                ),
                (
                    "later",
                    models.ForeignKey(
                        "catalogue.sheetversion", models.PROTECT, related_name="+", db_index=False
                    ),
                ),
                ("due", models.DateTimeField(null=True, db_index=True)),
                ("mended", models.TextField(default="[]")),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=["earlier", "later"], name="one_retest_a_pair")
                ]
            },
        ),
        write_once("catalogue_sheetversion", _PUBLISHED),
        write_once("catalogue_audit"),
    ]
