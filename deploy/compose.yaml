# POSTGRES_PASSWORD=$(openssl rand -hex 16) docker compose -f deploy/compose.yaml up -d
# Keep that password: later starts need the same one. The first administrator's is in the log.
name: hearye

services:
  hearye:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    environment:
      DATABASE_URL: postgresql://hearye:${POSTGRES_PASSWORD:?choose a password}@postgres/hearye
      ALLOW_REGISTRATION: "false"
      BASE_URL: ${BASE_URL:-}
      # Behind a proxy, set this, or all visitors count as one address for the limits. A proxy on
      # the host arrives from the gateway of Docker's network, not from 127.0.0.1. It is the
      # `client` in the log, and `docker network inspect hearye_default` shows it.
      TRUSTED_PROXIES: ${TRUSTED_PROXIES:-}
      # Mail needs these two, and BASE_URL.
      SMTP_URL: ${SMTP_URL:-}
      MAIL_FROM: ${MAIL_FROM:-}
    ports:
      - 127.0.0.1:8080:8080
    volumes:
      - data:/data
    ulimits:
      nofile: 65536
    depends_on:
      postgres:
        condition: service_healthy
    init: true
    restart: unless-stopped
    stop_grace_period: 30s

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: hearye
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, hearye]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  data:
  postgres:
