# A copy of the folder `scenario`. To change a setting, run `dynlb deploy` again.
apiVersion: v1
kind: ConfigMap
metadata:
  name: {name}
binaryData:
{data}
