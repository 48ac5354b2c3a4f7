#!/bin/sh
# Builds the release tarball, and from it an image. Nothing is pulled from a container registry.
#
#   deploy/build-image.sh [TAG]     the tag is dynlb:latest by default
set -eu

tag=${1:-dynlb:latest}
cd "$(dirname "$0")/.."

tarball=$(deploy/build-static.sh)
echo "Wrote $tarball"

context=$(mktemp -d)
trap 'rm -rf "$context"' EXIT
tar -xpzf "$tarball" --strip-components=1 -C "$context"
docker build --quiet --tag "$tag" --file deploy/Dockerfile "$context" >/dev/null
echo "Built the image $tag"
