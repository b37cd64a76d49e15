# Two replicas on one PostgreSQL, behind a round-robin balancer. See docs/containers.md.
name: abst

services:
  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: abst
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-abst}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the first start runs a temporary server on the Unix socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=abst]
      interval: 2s
      retries: 30
    restart: unless-stopped

  abst:
    build: .
    deploy:
      replicas: 2
    environment:
      ABST_STORE: postgres://abst@postgres/abst
      PGPASSWORD: ${POSTGRES_PASSWORD:-abst}
      # The balancer takes up to eight replicas, and PostgreSQL allows 100 connections in all.
      ABST_STORE_CONNECTIONS: 11
      ABST_TOKEN: ${ABST_TOKEN:-}
    read_only: true
    cap_drop: [ALL]
    depends_on:
      postgres:
        condition: service_healthy
    restart: unless-stopped

  balancer:
    image: haproxy:3.2-alpine
    configs:
      - source: haproxy
        target: /usr/local/etc/haproxy/haproxy.cfg
    ports:
      - "127.0.0.1:${ABST_PORT:-8080}:8080"
    depends_on:
      abst:
        condition: service_healthy
    restart: unless-stopped

volumes:
  postgres:

configs:
  haproxy:
    content: |
      global
        maxconn 4096

      # A replica's address may change when it restarts.
      resolvers containers
        parse-resolv-conf
        timeout resolve 1s

      listen abst
        bind :8080
        mode http
        balance roundrobin
        timeout connect 2s
        timeout client 1m
        # Longer than the longest long poll, which is `wait=300`.
        timeout server 6m
        # Only a failed connection is retried, so no batch is sent twice.
        option redispatch 1
        # Do not reuse a connection to a replica, which may be closing it as idle just then.
        option http-server-close
        # Not /readyz: without the database, replicas still build trees and explain their 503s.
        option httpchk GET /healthz
        server-template replica 8 abst:8080 check resolvers containers resolve-prefer ipv4 init-addr none
