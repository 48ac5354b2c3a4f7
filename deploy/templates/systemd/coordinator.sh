#!/bin/sh
# Starts the coordinator, unless the results on this host are another deployment's.
set -eu

results=/var/lib/{name}
owner=$results.id/deployment
id={id}

if [ ! -e $results/scenario.toml ]; then
    echo $id >$owner
elif ! grep -qsx $id $owner; then
    echo "error: $results holds the run of an earlier deployment; deploy again with another --name," \
        "or save those results and clean up as /etc/{name}/README.txt says" >&2
    exit 2
fi

# For ExecStartPost, which is not given the certificates that a health check needs.
(until dynlb health "$LISTEN"; do sleep 0.2; done && touch /run/{name}/serving) >/dev/null 2>&1 &

exec dynlb coordinator /etc/{name}/{scenario} --listen "$LISTEN" --out $results --resume
