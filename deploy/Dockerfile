# Used by build-image.sh, with the files of the release tarball as its context.
FROM scratch
COPY dynlb dynlb-node /usr/local/bin/
COPY LICENSE-APACHE LICENSE-MIT /usr/share/doc/dynlb/
USER 65532:65532
ENTRYPOINT ["dynlb"]
CMD ["--help"]
