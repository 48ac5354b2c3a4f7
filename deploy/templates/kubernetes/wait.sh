#!/bin/sh
# Usage: sh wait.sh JOB [OTHER-JOB...]
#
# Exits 0 once JOB is complete, and 1 once any of the Jobs has failed or lacks its image. Meanwhile
# it names each kind of trouble that their pods have. `kubectl wait` can wait for one ending only.
set -u
: "${1:?name a Job, as README.txt does}"

# Each is a line of fields for `read`, with any free text last.
job_fields='{range .items[*]}{.metadata.name}|{.metadata.uid}|{.status.active}|'\
'{.status.conditions[?(@.status=="True")].type}|{.status.conditions[?(@.type=="FailureTarget")].message}{"\n"}{end}'
container='.status.containerStatuses[*]'
pod_fields="{range .items[*]}{.metadata.name}|{$container.state.terminated.exitCode}|{$container..reason} "\
'{.status.reason} {.status.conditions[*].reason}|{.status.message}{.status.conditions[*].message}{"\n"}{end}'

told='' outcome=''

# tell KIND TEXT: fails if that kind has been told before.
tell() {
    case $told in *"<$1>"*) return 1 ;; esac
    told="$told<$1>"
    printf '%s\n' "$2" >&2
}

# look_at_pod NAME EXIT-CODE REASONS MESSAGE
look_at_pod() {
    case $2:$3 in
    *ErrImage* | *ImagePullBackOff* | *InvalidImageName*)
        tell image "error: pod $1 cannot get its image; push it to a registry that the nodes can reach, and deploy with --image"
        outcome=1
        ;;
    *OOMKilled*)
        tell memory "pod $1 was killed for lack of memory; raise resources.limits.memory in its Job, or give a run more daemons"
        ;;
    *Evicted*) tell evicted "pod $1 was evicted: $4" ;;
    *Unschedulable*) tell node "pod $1 waits for a node: $4" ;;
    *CreateContainerConfigError*) tell config "pod $1 cannot start; create the Secret of secret.yaml" ;;
    :* | 0:*) ;;
    *)
        case $2 in
        2) meaning='bad input; mend it, and deploy again' ;;
        3) meaning='the run reached max_rounds or patience, and its results can be copied' ;;
        4) meaning='a check failed' ;;
        *) meaning='it is tried again, a few times at most' ;;
        esac
        tell "exit $2" "pod $1 ended with exit code $2: $meaning. The end of its log:" &&
            kubectl logs --tail=20 "$1" >&2
        ;;
    esac
}

# look_at_idle_job NAME UID
look_at_idle_job() {
    refusal=$(kubectl get events --field-selector "reason=FailedCreate,involvedObject.uid=$2" \
        --output 'jsonpath={range .items[*]}{.message}{"\n"}{end}' | tail -n 1)
    [ -z "$refusal" ] || tell "refused $1" "job $1 gets no pod: $refusal"
}

while :; do
    # `kubectl get` gives a list only for two names or more. The Jobs come first, so that the pods
    # which ended them are not missed.
    jobs=$(kubectl get jobs "$1" "$@" --output "jsonpath=$job_fields") || exit 1
    pods=$(kubectl get pods --selector "batch.kubernetes.io/job-name in ($(echo "$@" | tr ' ' ,))" \
        --output "jsonpath=$pod_fields") || exit 1

    while IFS='|' read -r name code reasons message; do
        look_at_pod "$name" "$code" "$reasons" "$message"
    done <<END
$pods
END
    while IFS='|' read -r name uid active conditions message; do
        case $conditions in
        *Fail*)
            tell "failed $name" "error: job $name has failed: $message. README.txt says how to continue"
            outcome=${outcome:-1}
            ;;
        *Complete*) [ "$name" != "$1" ] || outcome=0 ;;
        *) [ -n "$active" ] || look_at_idle_job "$name" "$uid" ;;
        esac
    done <<END
$jobs
END
    [ -z "$outcome" ] || exit "$outcome"
    sleep 2
done
