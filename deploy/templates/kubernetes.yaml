# {name}: a coordinator and {daemons} daemons. In this folder:
#
#   kubectl create -f .                             starts the run
#   kubectl logs -f job/{name}-coordinator
#   kubectl delete -f .                             removes everything, the results too
#
# fetch/pod.yaml says how to copy the results out.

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
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: {name}-results
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 10Gi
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
          args: [coordinator, "/{scenario}", --listen, "0.0.0.0:7000", --out, /results, --resume]
          readinessProbe:
            exec:
              command: [dynlb, health, "127.0.0.1:7000"]
            periodSeconds: 30
            timeoutSeconds: 10
          volumeMounts:
            - name: scenario
              mountPath: /scenario
              readOnly: true
            - name: results
              mountPath: /results
      volumes:
        - name: results
          persistentVolumeClaim:
            claimName: {name}-results
        - name: scenario
          configMap:
            name: {name}
            items:
{items}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: {name}-daemon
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
          args: [node, --coordinator, "{name}-coordinator:7000", --listen, "0.0.0.0:7000"]
          livenessProbe:
            exec:
              command: [dynlb, health, "127.0.0.1:7000"]
            periodSeconds: 10
            timeoutSeconds: 10
            terminationGracePeriodSeconds: 1
