# For a cluster of two cores: two workers, and small requests. The limits stay, so the pods use what is free.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - target: {kind: DaskJob}
    patch: |
      - {op: replace, path: /spec/cluster/spec/worker/replicas, value: 2}
      - {op: replace, path: /spec/cluster/spec/worker/spec/containers/0/resources/requests, value: {cpu: 250m, memory: 512Mi}}
      - {op: replace, path: /spec/cluster/spec/scheduler/spec/containers/0/resources/requests, value: {cpu: 100m, memory: 256Mi}}
      - {op: replace, path: /spec/job/spec/containers/0/resources/requests, value: {cpu: 100m, memory: 512Mi}}
  - target: {kind: DaskCluster}
    patch: |
      - {op: replace, path: /spec/worker/replicas, value: 2}
      - {op: replace, path: /spec/worker/spec/containers/0/resources/requests, value: {cpu: 250m, memory: 512Mi}}
      - {op: replace, path: /spec/scheduler/spec/containers/0/resources/requests, value: {cpu: 100m, memory: 256Mi}}
  - target: {kind: PersistentVolumeClaim}
    patch: |
      - {op: replace, path: /spec/resources/requests/storage, value: 10Gi}
