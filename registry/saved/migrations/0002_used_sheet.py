# ruff: noqa: RUF012
from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("saved", "0001_initial")]

    # Only the model's name changes. Its table keeps the name that it has.
    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterModelTable("use", "saved_use"),
                migrations.RenameModel("Use", "UsedSheet"),
            ]
        )
    ]
