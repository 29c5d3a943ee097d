# Copy .env.example to .env and fill it in. docs/operations.md explains the settings.
name: hamlet

x-hamlet: &hamlet
  build: .
  env_file: .env
  environment:
    DATABASE_URL: postgresql://hamlet:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/hamlet
    REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}
  init: true
  read_only: true
  tmpfs: ["/tmp:exec"]  # a vendor's program is unpacked there, and runs confined
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # The sandbox limits each component, and these limit them all together. The web process loads them too.
  mem_limit: &memory ${HAMLET_CONTAINER_MEMORY:-8g}
  memswap_limit: *memory
  pids_limit: ${HAMLET_CONTAINER_PIDS:-2048}
  restart: unless-stopped

services:
  web:
    <<: *hamlet
    command: [hamlet, serve]
    ports: ["${HAMLET_PUBLISH:-127.0.0.1:8000}:8000"]
    volumes: ["web:/data"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - >-
          import os, urllib.request as web;
          web.urlopen('http://127.0.0.1:%s/api/v1/health/' % os.getenv('HAMLET_LISTEN_PORT', 8000))
      interval: 10s
      timeout: 10s
      start_period: 60s

  worker:
    <<: *hamlet
    command: [hamlet, worker]
    volumes: [/data]  # one for each replica, since it holds only caches and a sign of life
    stop_grace_period: 1m
    healthcheck:
      test: [CMD, hamlet, worker, --check]
      interval: 30s
      timeout: 20s
      start_period: 60s

  postgres:
    image: postgres:15
    user: postgres
    environment:
      POSTGRES_USER: hamlet
      POSTGRES_DB: hamlet
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, since the server that sets up a new database listens on its socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=hamlet]
      interval: 5s
      start_period: 30s
    restart: unless-stopped

  redis:
    image: redis:7
    user: redis
    command: [redis-server, --appendonly, "yes", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 5s
    restart: unless-stopped

volumes:
  web:
  postgres:
  redis:
