# The jobs of {name}, which has {daemons} daemons. README.txt has the commands.

apiVersion: v1
kind: Service
metadata:
  name: {name}-coordinator
spec:
  clusterIP: None
  # Daemons retry by themselves, and need not wait for a probe.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/instance: {name}
    app.kubernetes.io/component: coordinator
  ports:
    - name: grpc
      port: 7000
---
apiVersion: batch/v1
kind: Job
metadata:
  name: {name}-coordinator
spec:
  # A new pod resumes the run, unless the last one met bad input, max_rounds or a failed check.
  backoffLimit: 6
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions:
          - type: DisruptionTarget
            status: "True"
      - action: FailJob
        onExitCodes:
          operator: In
          values: [2, 3, 4]
  template:
    metadata:
      labels:
        app.kubernetes.io/instance: {name}
        app.kubernetes.io/component: coordinator
    spec:
      restartPolicy: Never
{pod}
{env}
          args: [coordinator, "/{scenario}", --listen, "0.0.0.0:7000", --out, /results, --resume]
          readinessProbe:
            exec:
              command: [dynlb, health, "127.0.0.1:7000"]
            periodSeconds: 30
            timeoutSeconds: 10
{volumes}
