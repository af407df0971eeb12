# A whole cluster on one machine, with its ports on loopback:
#   deploy/make-secrets.sh deploy/secrets
#   docker compose -f deploy/compose.yaml up --build
name: slicebase

x-slicebase: &slicebase
  image: slicebase:0.1.0
  # The first head builds it.
  pull_policy: never
  restart: unless-stopped
  read_only: true
  # On disk, since a head sorts large loads there.
  volumes: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s
  depends_on: [slicebase-redis]
  secrets: [cluster-secret, tokens]
  env_file: secrets/redis.env
  environment:
    SLICEBASE_HTTP: 0.0.0.0:7480
    SLICEBASE_CLUSTER_SECRET_FILE: /run/secrets/cluster-secret
    SLICEBASE_TOKENS_FILE: /run/secrets/tokens
  # Each process sizes its buffer pool from its limit.
  mem_limit: 2g
  healthcheck:
    test: [CMD, node, -e, "fetch('http://127.0.0.1:7480/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
    interval: 10s
    start_period: 30s

services:
  head-1:
    <<: *slicebase
    build: { context: .., dockerfile: deploy/Dockerfile }
    command: head --listen 0.0.0.0:7400 --advertise head-1:7400 --pg 0.0.0.0:7432 --grace 120
    ports: ["127.0.0.1:7400:7400", "127.0.0.1:7432:7432", "127.0.0.1:7480:7480"]
  head-2:
    <<: *slicebase
    command: head --listen 0.0.0.0:7400 --advertise head-2:7400 --pg 0.0.0.0:7432 --grace 120
    ports: ["127.0.0.1:7401:7400", "127.0.0.1:7433:7432", "127.0.0.1:7481:7480"]

  node-1:
    <<: *slicebase
    command: node --listen 0.0.0.0:7500 --advertise node-1:7500 --data /var/lib/slicebase/node
    volumes: ["node-1:/var/lib/slicebase"]
  node-2:
    <<: *slicebase
    command: node --listen 0.0.0.0:7500 --advertise node-2:7500 --data /var/lib/slicebase/node
    volumes: ["node-2:/var/lib/slicebase"]
  node-3:
    <<: *slicebase
    command: node --listen 0.0.0.0:7500 --advertise node-3:7500 --data /var/lib/slicebase/node
    volumes: ["node-3:/var/lib/slicebase"]

  worker:
    <<: *slicebase
    command: worker

  slicebase-redis:
    image: redis:7.4-alpine
    restart: unless-stopped
    command: redis-server /run/secrets/redis.conf --dir /data --appendonly yes --maxmemory-policy noeviction
    secrets: [redis.conf]
    volumes: ["redis:/data"]

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    secrets: [read.token]
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    secrets: [grafana-password]
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana-password
    volumes:
      - ./grafana/datasources.yaml:/etc/grafana/provisioning/datasources/slicebase.yaml:ro
      - ./grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/slicebase.yaml:ro
      - ./grafana/slicebase.json:/etc/grafana/dashboards/slicebase.json:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]

volumes:
  node-1:
  node-2:
  node-3:
  redis:
  prometheus:
  grafana:

secrets:
  cluster-secret: { file: secrets/cluster-secret }
  tokens: { file: secrets/tokens }
  redis.conf: { file: secrets/redis.conf }
  read.token: { file: secrets/read.token }
  grafana-password: { file: secrets/grafana-password }
