apiVersion: batch/v1
kind: Job
metadata:
  name: {name}-merge
spec:
  backoffLimit: 0
  template:
    spec:
      restartPolicy: Never
{pod}
          args: [merge, /results/shards, --out, /results/run]
{volumes}
