#!/bin/sh
# Builds static binaries, and from them a release tarball under dist/. Prints the tarball's path.
set -eu
cd "$(dirname "$0")/.."

target=$(rustc -vV | sed -n 's/^host: //p')
case $target in
*-linux-*) ;;
*)
    echo "error: this builds Linux binaries on Linux; here, run: docker build -t dynlb:latest ." >&2
    exit 2
    ;;
esac

# With an explicit target the flag spares build scripts and macros, which cannot be static.
RUSTFLAGS="${RUSTFLAGS:-} -C target-feature=+crt-static" \
    cargo build --release --locked --bins --target "$target" --target-dir target/static

built=target/static/$target/release
name=dynlb-$("$built/dynlb" --version | cut -d ' ' -f 2)-$target
staging=$(mktemp -d)
trap 'rm -rf "$staging"' EXIT
install -d -m 755 "$staging/$name"
install -s -m 755 "$built/dynlb" "$built/dynlb-node" "$staging/$name"
install -m 644 README.md LICENSE-APACHE LICENSE-MIT "$staging/$name"

mkdir -p dist
tar -czf "dist/$name.tar.gz" --owner=0 --group=0 --numeric-owner -C "$staging" "$name"
echo "dist/$name.tar.gz"
