# No shared volume: the analysis file, its inputs and its outputs are on S3, and each pod's /data is its own.
# The secret daskglobal-storage holds the AWS_ variables, and the analysis file's URL as ANALYSIS.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - patch: |
      $patch: delete
      apiVersion: v1
      kind: PersistentVolumeClaim
      metadata: {name: daskglobal-data}
  - target: {kind: DaskJob}
    patch: |
      - {op: replace, path: /spec/cluster/spec/worker/spec/volumes/0, value: {name: data, emptyDir: {}}}
      - {op: replace, path: /spec/cluster/spec/scheduler/spec/volumes/0, value: {name: data, emptyDir: {}}}
      - {op: replace, path: /spec/job/spec/volumes/0, value: {name: data, emptyDir: {}}}
      - {op: replace, path: /spec/job/spec/containers/0/args/2, value: $(ANALYSIS)}
      - op: add
        path: /spec/job/spec/containers/0/env/-
        value: {name: ANALYSIS, valueFrom: {secretKeyRef: {name: daskglobal-storage, key: ANALYSIS}}}
  - target: {kind: DaskCluster}
    patch: |
      - {op: replace, path: /spec/worker/spec/volumes/0, value: {name: data, emptyDir: {}}}
      - {op: replace, path: /spec/scheduler/spec/volumes/0, value: {name: data, emptyDir: {}}}
  - target: {kind: Pod}
    patch: |
      - {op: replace, path: /spec/volumes/0, value: {name: data, emptyDir: {}}}
