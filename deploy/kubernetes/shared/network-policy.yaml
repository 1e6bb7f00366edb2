# Whoever reaches a Dask scheduler or worker can run code on it, so only these may.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: daskglobal
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: daskglobal
  policyTypes: [Ingress]
  ingress:
    # The scheduler, its workers and the job, among themselves.
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: daskglobal
    # Notebooks of this namespace that carry the label, and the operator.
    - from:
        - podSelector:
            matchLabels:
              daskglobal-client: "true"
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: dask-operator
          podSelector:
            matchLabels:
              app.kubernetes.io/name: dask-kubernetes-operator
      ports:
        - {protocol: TCP, port: 8786}
        - {protocol: TCP, port: 8787}
