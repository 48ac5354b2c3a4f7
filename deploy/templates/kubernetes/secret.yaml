apiVersion: v1
kind: Secret
metadata:
  name: {name}
data:
{data}
