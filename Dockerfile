# Both are of one Debian release, since the binary links to its C library.
ARG BUILD_IMAGE=rust:1.95-slim-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /build
# .dockerignore lists what this copies.
COPY . .
RUN cargo build --release --locked --bin abst

FROM ${RUNTIME_IMAGE}
# For PostgreSQL with sslmode=verify-full.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/ca-certificates.crt
COPY --from=build /build/target/release/abst /usr/local/bin/abst
COPY LICENSE /usr/share/doc/abst/LICENSE

# A new volume takes this owner. Group 0 serves platforms that pick the user themselves.
RUN install -d -o 10001 -g 0 -m 0770 /data
VOLUME /data
USER 10001:10001

ENV ABST_LISTEN=0.0.0.0:8080 \
    ABST_STORE=/data
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["abst", "healthcheck"]
ENTRYPOINT ["abst"]
CMD ["serve"]
