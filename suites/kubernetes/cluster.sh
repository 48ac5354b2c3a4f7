# shellcheck shell=bash
# Sourced after checks.sh. A control plane of plain processes on loopback, with no node.

programs=${root:?}/target/kubernetes-1.34/bin

install_programs() {
    [[ -e $programs/installed ]] && return
    if ! command -v micromamba >/dev/null; then
        echo "error: this suite installs Kubernetes and etcd from conda-forge; put micromamba on the PATH" >&2
        return 1
    fi
    rm -rf "${programs%/bin}"
    # Their dependencies would bring the kubelet, and these programs need none of them.
    micromamba create --yes --quiet --no-deps --prefix "${programs%/bin}" --override-channels \
        --channel conda-forge kubernetes-server=1.34 kubernetes-client=1.34 etcd=3.4
    touch "$programs/installed"
}

# serve PROGRAM ARGUMENT...: in the background, and never as root.
serve() {
    local as=()
    ((EUID > 0)) || as=(setpriv --reuid 65534 --regid 65534 --clear-groups)
    (cd "$programs" && exec "${as[@]}" "./$1" "${@:2}") >"$1.log" 2>&1 &
    at_exit "kill -KILL $!; wait $!"
    servers+=($!)
}

# is_up COMMAND...: a server that has died ends the suite, in place of a long wait.
is_up() {
    local server
    for server in "${servers[@]}"; do kill -0 "$server" || exit 1; done
    "$@" >/dev/null 2>&1
}

start_cluster() {
    local plane=${work:?}/plane etcd peers api token servers=()
    install_programs
    read -r etcd peers api < <(python3 -c 'import socket
print(*(each.getsockname()[1] for each in [socket.create_server(("127.0.0.1", 0)) for _ in range(3)]))')
    mkdir -m 700 "$plane"
    token=$(openssl rand -hex 24)
    echo "$token,admin,admin,system:masters" >"$plane/tokens"
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=suite \
        -addext subjectAltName=IP:127.0.0.1 -keyout "$plane/key" -out "$plane/certificate" 2>/dev/null

    # Whatever cluster the user has is out of reach from here on.
    export KUBECONFIG=$plane/config KUBECACHEDIR=$work/cache PATH=$programs:$PATH
    cat >"$KUBECONFIG" <<END
apiVersion: v1
kind: Config
current-context: suite
clusters: [{ name: suite, cluster: { server: "https://127.0.0.1:$api", certificate-authority: certificate } }]
users: [{ name: suite, user: { token: "$token" } }]
contexts: [{ name: suite, context: { cluster: suite, user: suite, namespace: lab } }]
END
    ((EUID > 0)) || chown -R 65534 "$plane"

    serve etcd --data-dir "$plane/etcd" --unsafe-no-fsync \
        --{listen,advertise}-client-urls="http://127.0.0.1:$etcd" \
        --{listen,initial-advertise}-peer-urls="http://127.0.0.1:$peers" \
        --initial-cluster "default=http://127.0.0.1:$peers"
    serve kube-apiserver --etcd-servers "http://127.0.0.1:$etcd" \
        --{bind,advertise}-address=127.0.0.1 --secure-port "$api" --endpoint-reconciler-type none \
        --tls-cert-file "$plane/certificate" --tls-private-key-file "$plane/key" \
        --token-auth-file "$plane/tokens" --authorization-mode RBAC \
        --service-account-issuer suite --service-account-key-file "$plane/certificate" \
        --service-account-signing-key-file "$plane/key" \
        --service-cluster-ip-range 10.0.0.0/24
    eventually is_up kubectl get --raw /readyz
    serve kube-controller-manager --kubeconfig "$KUBECONFIG" --secure-port 0 --leader-elect=false \
        --controllers job,serviceaccount,garbagecollector,resourcequota,pvc-protection

    kubectl create namespace lab >/dev/null
    kubectl label namespace lab pod-security.kubernetes.io/{enforce,warn}=restricted >/dev/null
    eventually is_up kubectl get serviceaccount default
}
