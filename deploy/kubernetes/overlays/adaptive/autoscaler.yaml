apiVersion: kubernetes.dask.org/v1
kind: DaskAutoscaler
metadata:
  name: daskglobal-run
spec:
  cluster: daskglobal-run
  minimum: 1
  maximum: 32
