apiVersion: batch/v1
kind: Job
metadata:
  name: {name}-{group}
spec:
  # With no `completions`, lost pods are replaced until the first daemon hears that the run is over.
  parallelism: {daemons}
  backoffLimit: {daemon_restarts}
  template:
    metadata:
      labels:
        app.kubernetes.io/instance: {name}
        app.kubernetes.io/component: daemon
    spec:
      restartPolicy: OnFailure
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/instance: {name}
{pod}
{env}
          # One that misses the end of the run finds no coordinator, and leaves with exit code 0.
          args: [supervise, --while-serving, "{name}-coordinator:7000",
                 node, --coordinator, "{name}-coordinator:7000", --listen, "0.0.0.0:7000"{site}]
          livenessProbe:
            exec:
              command: [dynlb, health, "127.0.0.1:7000"]
            periodSeconds: 10
            timeoutSeconds: 10
            terminationGracePeriodSeconds: 1
{volumes}
