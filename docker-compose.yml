# OVERREAD_DB_PASSWORD=... docker compose up
# The server's log has the link that creates the administrator.
x-overread: &overread
  build: .
  init: true
  restart: unless-stopped
  environment:
    OVERREAD_DATABASE_URL: postgresql://overread@database/overread
    PGPASSWORD: ${OVERREAD_DB_PASSWORD:?choose a password for the database}
    FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-127.0.0.1}
    # Each of these is passed on if the shell or a .env file sets it.
    OVERREAD_PUBLIC_URL:
    OVERREAD_ALLOWED_HOSTS:
    OVERREAD_IDLE_MINUTES:
    OVERREAD_REQUESTS_PER_MINUTE:
    OVERREAD_OIDC_ISSUER:
    OVERREAD_OIDC_CLIENT_ID:
    OVERREAD_OIDC_CLIENT_SECRET:
    OVERREAD_OIDC_NAME_CLAIM:
    OVERREAD_METRICS_TOKEN:
    OVERREAD_PHYSIONET_URL:
    OVERREAD_HL7_LISTEN:
    OVERREAD_HL7_SEND:
    OVERREAD_HL7_ALLOWED_SENDERS:
    OVERREAD_HL7_CHARSET:
    OVERREAD_HL7_TLS_CERT:
    OVERREAD_HL7_TLS_KEY:
    OVERREAD_HL7_TLS_CA:
    OVERREAD_NOTIFY_URLS:
    OVERREAD_WATCH_DIR: # a path inside the container: mount the folder under `volumes`
  volumes:
    - data:/data
  depends_on:
    database:
      condition: service_healthy

services:
  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: overread
      POSTGRES_PASSWORD: ${OVERREAD_DB_PASSWORD:?choose a password for the database}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=localhost, --username=overread]
      interval: 5s
      retries: 12

  server:
    <<: *overread
    command: [serve, --host, 0.0.0.0, --no-worker]
    ports:
      - 127.0.0.1:8000:8000
      # - 2575:2575 # with OVERREAD_HL7_LISTEN=0.0.0.0:2575
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as web; web.urlopen("http://127.0.0.1:8000/api/v1/ready")
      interval: 30s
      start_period: 60s

  worker:
    <<: *overread
    command: [worker, --name, worker-1]

volumes:
  data:
  database:
