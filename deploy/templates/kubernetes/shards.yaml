# The {shards} shards of {name}. README.txt has the commands.

apiVersion: batch/v1
kind: Job
metadata:
  name: {name}-shards
spec:
  completionMode: Indexed
  completions: {shards}
  parallelism: {shards}
  # A new pod resumes its shard. One that fails for good leaves the others to finish.
  backoffLimitPerIndex: 3
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions:
          - type: DisruptionTarget
            status: "True"
      - action: FailIndex
        onExitCodes:
          operator: In
          values: [2, 4]
  template:
    spec:
      restartPolicy: Never
{pod}
          args: [sweep, {arguments}, --shard, "$(JOB_COMPLETION_INDEX)/{shards}", --jobs, "1",
                 --out, "/results/shards/$(JOB_COMPLETION_INDEX)", --resume, --keep-going]
          resources:
            requests:
              cpu: "1"
{volumes}
