# For the job: one worker while it ingests and reports, and as many as there is work for while it scans.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - autoscaler.yaml
patches:
  - target: {kind: DaskJob}
    patch: |
      - {op: replace, path: /spec/cluster/spec/worker/replicas, value: 1}
