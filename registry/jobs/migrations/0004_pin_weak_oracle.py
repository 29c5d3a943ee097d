# ruff: noqa: RUF012
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("jobs", "0003_pauses")]

    # Blank for every earlier job, whose sheets therefore stay as they were and whose result reruns.
    operations = [migrations.AddField("pin", "weak_oracle", models.TextField(blank=True))]
