# Apart from the jobs, so that it outlasts them.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: {name}-results
spec:
  accessModes: [{access}]
  resources:
    requests:
      storage: 10Gi
