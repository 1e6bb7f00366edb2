# The analysis file, its inputs, the study and the results. Every pod mounts this at /data.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: daskglobal-data
spec:
  # Name a storageClassName if the default class cannot be mounted on many nodes.
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 100Gi
