"""The paper's example from end to end, with the commands that docker-compose.yml runs."""

import subprocess

from tests.support import compose, documents
from tests.support.tolerance import approx


def test_the_papers_components_are_published_and_evaluated_over_http(either_registry, sandbox):
    vendor, designer = either_registry.user("ada", "--vendor", "acme"), either_registry.user("dee")
    for sheet, files in documents.paper_sheets():
        vendor.publish(sheet, files)

    job = designer.wait(designer.evaluate(documents.paper_design(), method="basic", samples=65536, seed=1))

    assert (job["state"], job["progress"], job["errors"]) == ("succeeded", 1, [])
    assert job["result"]["reliability"] == approx(documents.PAPER_RELIABILITY, abs=1e-9)
    runner = (either_registry.workers or [either_registry.web])[0]
    runner.wait_for(f'"a job ended", "job": "{job["id"]}"')


def test_with_redis_the_web_process_runs_no_job(distributed):
    assert "a job started" not in distributed.web.output()


def test_the_health_checks_of_the_containers_tell_up_from_down(distributed, tmp_path):
    def status(service, environment):
        return subprocess.run(compose.health_check(service), env=environment, capture_output=True).returncode

    worker = distributed.workers[0].options["env"]
    assert status("web", distributed.environment) == 0
    assert status("worker", worker) == 0
    assert status("worker", worker | {"HAMLET_HOME": str(tmp_path)}) == 1


def test_the_containers_hold_no_secret_and_do_not_run_as_root():
    services = compose.services()
    assert set(services) == {"web", "worker", "postgres", "redis"}
    assert all(service["healthcheck"] and service["volumes"] for service in services.values())
    assert (services["postgres"]["user"], services["redis"]["user"]) == ("postgres", "redis")
    assert "\nUSER 10001\n" in (compose.ROOT / "Dockerfile").read_text()
    assert services["postgres"]["environment"]["POSTGRES_PASSWORD"].startswith("${POSTGRES_PASSWORD:?")
    assert "\nPOSTGRES_PASSWORD=\nREDIS_PASSWORD=\n" in (compose.ROOT / ".env.example").read_text()


def test_the_containers_that_run_vendors_code_are_limited():
    for name in ("web", "worker"):
        service = compose.services()[name]
        assert service["mem_limit"] == service["memswap_limit"]  # which leaves no swap
        assert service["pids_limit"]
