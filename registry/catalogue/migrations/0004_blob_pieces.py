import django.db.models.deletion
from django.db import migrations, models

from registry.storage import write_once


class Migration(migrations.Migration):
    dependencies = (("catalogue", "0003_weak_oracles"),)

    operations = (
        migrations.CreateModel(
            name="BlobPiece",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.BigIntegerField()),
                ("content", models.BinaryField()),
                (
                    "blob",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="pieces",
                        to="catalogue.blob",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("blob", "start"), name="one_piece_a_place")],
            },
        ),
        write_once("catalogue_blobpiece"),
    )
