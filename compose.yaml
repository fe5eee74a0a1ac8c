# The bot alone:        docker compose up -d
# With PostgreSQL too:  docker compose --profile postgres up -d
# Settings come from .env. docs/hosting.md has the two that the profile needs.

services:
  bot:
    build: .
    env_file: .env
    environment:
      DERP_DATA_DIR: /data
      DERP_METRICS_PORT: ${DERP_METRICS_PORT:-9400}
    volumes:
      - data:/data
    # Not for ever: Discord resets a token after 1,000 connections in a day.
    restart: on-failure:10
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import os, urllib.request as u; u.urlopen(f"http://127.0.0.1:{os.environ['DERP_METRICS_PORT'].split(':')[-1]}/healthz")
      interval: 30s
      timeout: 5s
      start_period: 2m

  # The bot waits for it by itself. No port is published.
  postgres:
    profiles: [postgres]
    image: postgres:17
    environment:
      POSTGRES_USER: derp
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-}
    volumes:
      - database:/var/lib/postgresql/data
    restart: unless-stopped

volumes:
  data:
  database:
