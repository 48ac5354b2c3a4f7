# Builds the image with nothing but Docker: docker build -t dynlb:latest .
# With Rust on the host, deploy/build-image.sh builds the same without a registry.
FROM rust:1-bookworm AS build
WORKDIR /src
COPY . .
# With an explicit target the flag spares build scripts and macros, which cannot be static.
RUN target="$(rustc -vV | sed -n 's/^host: //p')" \
    && RUSTFLAGS="-C target-feature=+crt-static" \
       cargo build --release --locked --bins --target "$target" \
    && install -D -s -t /out "target/$target/release/dynlb" "target/$target/release/dynlb-node"

FROM scratch
COPY --from=build /out/ /usr/local/bin/
COPY LICENSE-APACHE LICENSE-MIT /usr/share/doc/dynlb/
USER 65532:65532
ENTRYPOINT ["dynlb"]
CMD ["--help"]
